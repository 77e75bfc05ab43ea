"""A stored diagram, and the questions that it answers."""
