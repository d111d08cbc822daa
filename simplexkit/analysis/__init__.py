"""Questions about a model beyond its optimum: sensitivity, conflicts, repair and cross-checks."""
