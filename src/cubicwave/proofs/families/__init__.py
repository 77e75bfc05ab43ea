"""Proofs for most frequencies of a range: the search, and the table of its pieces."""
