import cubicwave.pipeline.startup
from cubicwave.paper.time_check import time_check
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves

with running(snakemake) as job:
    points, secondary = map(StoredCurves.open, (snakemake.input.points, snakemake.input.secondary))
    job.write("time_check", time_check(points, secondary, snakemake.params.modes))
