"""From the text of a nonlinear term to functions that NumPy and Numba both run."""
