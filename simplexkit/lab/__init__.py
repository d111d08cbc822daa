"""The laboratory: problem generators and experiments on the methods and their errors."""
