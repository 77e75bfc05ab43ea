# cubicwave run --profile profiles/slurm; see docs/cluster.md.
executor: slurm
jobs: 100
cores: 1000 # in all; no job gets more threads than this
local-cores: 2
latency-wait: 60
# The nth attempt asks for n times the memory and time, and a continuation resumes where it was.
retries: 2
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition
