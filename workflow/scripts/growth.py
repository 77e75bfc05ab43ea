import cubicwave.pipeline.startup
from cubicwave.paper.growth import growth_study
from cubicwave.pipeline.job import running

with running(snakemake) as job:
    job.write_fields(
        growth_study(**dict(snakemake.input.items()), omega_range=snakemake.params.omega_range)
    )
