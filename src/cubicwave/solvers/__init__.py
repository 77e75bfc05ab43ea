"""One solution at a time: the trunk, Newton's method, more modes and other frequencies."""
