"""Solutions that are found with no walk: they start one, or check one."""
