import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.curves import stability_of_diagram
from cubicwave.stability.direct_growth import direct_growth
from cubicwave.stability.verdicts import LIMITS

with running(snakemake) as job:
    params, curves = snakemake.params, StoredCurves.open(snakemake.input.points)
    found = stability_of_diagram(
        curves, params.samples, params.omega_max, params.mode_factor, params.changes
    )
    job.write("stability", found.samples, **LIMITS)
    job.write("changes", found.changes)
    job.write("growth", direct_growth(found.samples, curves))
