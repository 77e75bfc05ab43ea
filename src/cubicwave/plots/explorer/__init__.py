"""The interactive page of a diagram."""
