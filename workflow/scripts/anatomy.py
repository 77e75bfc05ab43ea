import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.studies.anatomy import branch_anatomy

with running(snakemake) as job:
    curves = StoredCurves.open(snakemake.input.points)
    job.write("anatomy", branch_anatomy(curves, snakemake.params.tip))
