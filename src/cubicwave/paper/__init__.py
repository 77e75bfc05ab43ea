"""All that is about arXiv:2407.16507 alone: its series, its studies, its claims and the report."""
