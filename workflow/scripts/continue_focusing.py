import cubicwave.pipeline.startup
from cubicwave.continuation.problem import StepControl
from cubicwave.model.equation import FOCUSING
from cubicwave.paper.focusing.comparison import compare_diagrams
from cubicwave.paper.focusing.direct import direct_diagram
from cubicwave.pipeline.job import running
from cubicwave.storage.tables import read_table

with running(snakemake) as job:
    params = snakemake.params
    control, limits = StepControl(**params.steps), (params.scope, params.max_truncation_error)
    direct = direct_diagram(job.truncation, 1 / params.omega_max, control, *limits)
    job.write("direct", direct, model=vars(FOCUSING))
    job.write("comparison", compare_diagrams(direct, read_table(snakemake.input.transformed)))
