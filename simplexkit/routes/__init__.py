"""One file for each way through the methods, and the choice among them."""
