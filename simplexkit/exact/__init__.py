"""Proofs in rational arithmetic, and the refinement that makes an answer exact."""
