"""Reversible changes of units, by powers of two."""
