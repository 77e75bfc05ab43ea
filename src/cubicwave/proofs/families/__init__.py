"""Proofs for nearly every frequency of a range: the search, and the table of its pieces."""
