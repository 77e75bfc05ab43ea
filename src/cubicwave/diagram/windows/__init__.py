"""A diagram in windows of frequency, one for each job, and their merge."""
