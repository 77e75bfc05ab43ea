"""Integration of the equation in time, from a solution that may be kicked."""
