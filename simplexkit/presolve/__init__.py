"""Reductions that make a problem smaller, each with the step that undoes it."""
