import cubicwave.pipeline.startup
from cubicwave.paper.focusing.static import static_solutions
from cubicwave.pipeline.job import running

with running(snakemake) as job:
    job.write("static", static_solutions(snakemake.params.number, snakemake.params.digits))
