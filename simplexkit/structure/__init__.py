"""Finding structure in a problem: components, symmetry, running totals, and its dual form."""
