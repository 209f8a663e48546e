"""From machine code to a function that Python can call, without Numba."""
