"""The equation, its modes and grids, and solutions as plain data."""
