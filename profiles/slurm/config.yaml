# snakemake --profile profiles/slurm; see docs/cluster.md.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
# A continuation that runs into its time limit resumes from its snapshot when it is sent again.
retries: 2
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition
