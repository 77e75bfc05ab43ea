"""Pseudo-arclength continuation of F(x) = 0 as a walk on a graph of curves.

The last entry of x is the parameter, and ∂F with respect to the others is symmetric. Nothing here
knows the wave equation or how the linear systems are solved: see `problem`.
"""
