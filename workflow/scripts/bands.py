import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.stability.bands import trunk_bands

with running(snakemake) as job:
    params = snakemake.params
    bands, left_out = trunk_bands(job.basis.model, params.omega_max, params.is_default)
    job.write("bands", bands, left_out=left_out)
