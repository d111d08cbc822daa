"""Questions about a model beyond its optimum: sensitivity, conflicts, repair and cross-checks."""

OF_THE_METHOD = ("method", "crossover", "variant", "step", "blocks")  # the options that say which method runs
