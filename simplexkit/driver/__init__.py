"""One solve, from a model to a result; and batches of them."""
