"""The Newton systems of the interior method, solved without a Cholesky factor."""
