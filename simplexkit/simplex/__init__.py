"""The dual and primal simplex methods, their control of error, and crossover."""
