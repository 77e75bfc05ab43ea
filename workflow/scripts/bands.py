import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.stability.bands import trunk_bands

with running(snakemake) as job:
    params = snakemake.params
    bands = trunk_bands(job.basis.model, params.omega_max, params.is_default)
    job.write("bands", bands.table, left_out=bands.left_out, searched_to=bands.searched_to)
