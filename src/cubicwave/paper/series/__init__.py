"""Small solutions as series in ε, in high precision."""
