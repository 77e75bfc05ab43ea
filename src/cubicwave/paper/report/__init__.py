"""The replication report, results/paper.pdf."""
