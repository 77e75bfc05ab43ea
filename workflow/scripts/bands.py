import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.studies.bands import trunk_bands

with running(snakemake) as job:
    bands, left_out = trunk_bands(job.basis.model, snakemake.params.omega_max)
    job.write("bands", bands, left_out=left_out)
