import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.studies.convergence import residual_convergence

with running(snakemake) as job:
    params = snakemake.params
    job.write("residuals", residual_convergence(params.trunk_omegas, params.tip, params.max_modes))
