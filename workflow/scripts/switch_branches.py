import cubicwave.pipeline.startup
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.paper.scaling import compare_with_trunk
from cubicwave.pipeline.job import running
from cubicwave.results.stored import StoredCurves

with running(snakemake) as job:
    params = snakemake.params
    control = StepControl(**params.steps)
    job.write("secondary", secondary_branches(job.basis, params.tips, params.reach, control))
    if snakemake.output.get("scaling"):  # only the paper's equation has that symmetry
        job.write("scaling", compare_with_trunk(StoredCurves.open(snakemake.output.secondary)))
