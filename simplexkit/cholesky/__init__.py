"""Sparse Cholesky factors: orderings, supernodes, factors and BLAS. Nothing here knows of linear programs."""
