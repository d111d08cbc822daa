"""What compiled code is made of: kernels, records, vectors and sparse matrices."""
