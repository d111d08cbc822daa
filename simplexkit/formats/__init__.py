"""Models, bases and solutions as files. `files` holds the public functions."""
