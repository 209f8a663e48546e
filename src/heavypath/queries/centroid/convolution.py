"""Exact convolution of counts, by a floating-point FFT whose error is kept far below one half."""

import numpy as np

from heavypath.base.containers import FLOAT64, INT64, Array

# An FFT product of length N errs by less than 13·log₂ N·2⁻⁵³ times the product of the two norms
# (Percival, 2003). With N up to 2³², that is below 1/16 here.
_SAFE_NORMS = 2.0**40
_SHORT = 16


def convolve(first: Array, second: Array) -> Array:
    """Both hold counts, and the product of their sums fits int64."""
    if min(len(first), len(second)) <= _SHORT:
        return np.convolve(first, second)
    norms = [float(np.sqrt(np.square(counts, dtype=FLOAT64).sum())) for counts in (first, second)]
    if norms[0] * norms[1] > _SAFE_NORMS:  # zeros and ones never get here
        small, large = sorted((first, second), key=lambda counts: int(counts.max()))
        shift = int(large.max()).bit_length() // 2
        high, low = convolve(small, large >> shift), convolve(small, large & (1 << shift) - 1)
        return np.asarray((high << shift) + low)
    length = len(first) + len(second) - 1
    padded = 1 << (length - 1).bit_length()
    product = np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)
    return np.asarray(np.rint(product[:length]), INT64)
