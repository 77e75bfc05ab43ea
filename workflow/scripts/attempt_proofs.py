import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.proofs.attempts import attempt_batch
from cubicwave.results.stored import StoredCurves

with running(snakemake) as job:
    params = snakemake.params
    attempts = attempt_batch(
        StoredCurves.open(snakemake.input.points),
        **params.targets,
        points_per_branch=params.points_per_branch,
        both_arms=params.both_arms,
        unstable=params.unstable,
    )
    job.write("attempts", attempts)
