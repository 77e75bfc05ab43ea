import cubicwave.pipeline.startup
from cubicwave.paper.series.small_amplitude import fit_slopes, sweep
from cubicwave.pipeline.job import running

with running(snakemake) as job:
    params = snakemake.params
    table = sweep(params.epsilons, params.modes, params.digits)
    job.write("sweep", table, truncation=f"{params.modes}x{params.modes}")
    job.write("slopes", fit_slopes(table))
