import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.studies.static import static_solutions

with running(snakemake) as job:
    job.write("static", static_solutions(snakemake.params.number, snakemake.params.digits))
