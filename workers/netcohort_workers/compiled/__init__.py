"""What compiled kernels are built from: Numba's options, random numbers, bit and vector operations."""
