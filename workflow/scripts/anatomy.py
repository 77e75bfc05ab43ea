import cubicwave.pipeline.startup
from cubicwave.paper.anatomy import branch_anatomy
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves

with running(snakemake) as job:
    curves = StoredCurves.open(snakemake.input.points)
    job.write("anatomy", branch_anatomy(curves, snakemake.params.tip))
