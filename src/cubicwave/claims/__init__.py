"""The quantitative statements of arXiv:2407.16507, judged from the result tables."""
