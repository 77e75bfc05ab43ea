"""Computations built on the solvers. Each returns tables."""
