"""The equations of arXiv:2407.16507, evaluated in high precision under their printed numbers."""
