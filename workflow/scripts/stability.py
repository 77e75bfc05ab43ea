import cubicwave.pipeline.startup
from cubicwave.dynamics.stability import LIMITS
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.studies.direct_growth import direct_growth
from cubicwave.studies.stability import stability_of_diagram

with running(snakemake) as job:
    params, curves = snakemake.params, StoredCurves.open(snakemake.input.points)
    found = stability_of_diagram(
        curves, params.samples, params.omega_max, params.mode_factor, params.changes
    )
    job.write("stability", found.samples, **LIMITS)
    job.write("changes", found.changes)
    job.write("growth", direct_growth(found.samples, curves))
