import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.curves import StabilityPlan
from cubicwave.storage.tables import read_joined

with running(snakemake) as job:
    plan = StabilityPlan.of(StoredCurves.open(snakemake.input.points), job.settings)
    # Neighbours cost alike, so each job takes every nth.
    share = slice(int(snakemake.wildcards.part), None, snakemake.params.parts)
    if samples := snakemake.input.get("samples"):
        job.write("share", plan.changes(read_joined(samples), share))
    else:
        job.write("share", plan.samples(share))
