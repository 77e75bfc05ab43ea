# Snakemake applies this profile by itself. Nothing that correctness needs is set here.
scheduler: greedy # follows the priorities, and starts no solver for each decision
