"""Linear stability: multipliers, verdicts along curves, their changes, and the bands."""
