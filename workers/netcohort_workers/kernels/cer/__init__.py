"""The centered Erdős–Rényi (CER) kernel of doi:10.1214/26-BA1588."""
