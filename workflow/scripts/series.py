import cubicwave.pipeline.startup
from cubicwave.paper.series.high_order import series_study
from cubicwave.paper.series.pade import mode_poles
from cubicwave.pipeline.job import running

SIZE = {"modes": 8, "order": 120}  # enough to show the first branches, in about a second

with running(snakemake) as job:
    params = snakemake.params
    job.write_fields(series_study(params.order, params.modes, params.digits))
    job.write("mode_poles", mode_poles(**SIZE), **SIZE)
