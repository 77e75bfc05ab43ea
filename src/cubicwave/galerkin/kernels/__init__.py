"""The compiled inner loops. Coefficients are flat, with the time index first.

They know neither the nonlinear term nor the modes, and are given their values on the grid.
"""
