"""The network simplex method, for problems that are flows in disguise."""
