"""`sk.Solver`: a model that changes between solves."""
