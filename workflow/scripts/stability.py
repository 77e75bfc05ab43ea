import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.curves import StabilityPlan, StabilityTables
from cubicwave.stability.direct_growth import direct_growth
from cubicwave.stability.verdicts import LIMITS
from cubicwave.storage.tables import read_joined

with running(snakemake) as job:
    files, curves = snakemake.input, StoredCurves.open(snakemake.input.points)
    plan = StabilityPlan.of(curves, job.settings)
    if files.samples:
        found = plan.joined(StabilityTables(read_joined(files.samples), read_joined(files.changes)))
    else:
        found = plan.in_one_go()
    job.write("stability", found.samples, **LIMITS)
    job.write("changes", found.changes)
    job.write("growth", direct_growth(found.samples, curves))
