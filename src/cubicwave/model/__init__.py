"""What a set of modes and a solution are."""
