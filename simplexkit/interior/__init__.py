"""Interior-point methods: the primal-dual method with its sparse Cholesky factors, and the classic methods."""
