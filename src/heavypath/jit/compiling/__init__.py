"""From a kernel to machine code. All of it imports Numba, and so is imported only to compile."""
