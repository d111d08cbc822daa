"""Vectors and sparse matrices for kernels."""
