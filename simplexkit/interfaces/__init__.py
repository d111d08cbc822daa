"""Other libraries' ways of asking for a solve: SciPy's linprog, PuLP, CVXPY, Pyomo, optlang and linopy."""
