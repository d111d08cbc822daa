"""The path of a solve: from a model, through the stages, to a checked result."""
