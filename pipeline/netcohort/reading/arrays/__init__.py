"""Networks in binary array files: NumPy, Zarr, MATLAB and R."""
