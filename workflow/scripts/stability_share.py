import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.curves import StabilityPlan

with running(snakemake) as job:
    plan = StabilityPlan.of(StoredCurves.open(snakemake.input.points), job.settings)
    # Neighbours cost alike, so each job takes every nth.
    found = plan.share(slice(int(snakemake.wildcards.part), None, snakemake.params.parts))
    job.write("samples", found.samples)
    job.write("changes", found.changes)
