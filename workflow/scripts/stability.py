import cubicwave.pipeline.startup
from cubicwave.dynamics.stability import LIMITS
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves
from cubicwave.studies.direct_growth import direct_growth
from cubicwave.studies.stability import stability_table

with running(snakemake) as job:
    params, curves = snakemake.params, StoredCurves.open(snakemake.input.points)
    table = stability_table(curves, params.samples, params.omega_max, params.mode_factor)
    job.write("stability", table, **LIMITS)
    job.write("growth", direct_growth(table, curves))
