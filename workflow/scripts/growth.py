import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.studies.growth import growth_study

with running(snakemake) as job:
    job.write_fields(
        growth_study(**dict(snakemake.input.items()), omega_range=snakemake.params.omega_range)
    )
