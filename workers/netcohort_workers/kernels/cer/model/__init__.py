"""The mixture of centered Erdős–Rényi (CER) kernels of doi:10.1214/26-BA1588, in log space."""
