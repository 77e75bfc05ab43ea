"""The branches that arXiv:2407.16507 draws in detail."""

PAPER_TIPS = ((5, 31), (5, 29), (3, 17))
