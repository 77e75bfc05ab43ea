import cubicwave.pipeline.startup
from cubicwave.paper.convergence import residual_convergence
from cubicwave.pipeline.job import running

with running(snakemake) as job:
    params = snakemake.params
    job.write("residuals", residual_convergence(params.trunk_omegas, params.tip, params.max_modes))
