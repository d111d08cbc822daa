"""The simplex method on a dense tableau, for models that fit the cache."""
