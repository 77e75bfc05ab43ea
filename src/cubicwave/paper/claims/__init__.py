"""The quantitative statements of arXiv:2407.16507, and ours about them, judged from the tables."""
