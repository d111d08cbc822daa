"""Other libraries' ways of asking for a solve: SciPy's linprog, PuLP and CVXPY."""
