# Snakemake applies this profile by itself, because it lies beside the Snakefile.
cores: all
rerun-incomplete: true
# The workflow takes a lock that ends with its process, so that a killed run can be restarted.
nolock: true
# Each rule has a hash of its code among its params. Snakemake's own code trigger would also rerun
# everything whenever a reinstallation renews the scripts' time stamps.
rerun-triggers: [mtime, params, input]
