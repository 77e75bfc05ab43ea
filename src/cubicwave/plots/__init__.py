"""Figures, drawn from result tables alone. Each function bears the name of its figure."""
