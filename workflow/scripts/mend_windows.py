from pathlib import Path

import cubicwave.pipeline.startup
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.windows.cuts import window_groups
from cubicwave.diagram.windows.file import WindowFile
from cubicwave.diagram.windows.merging import mend_group
from cubicwave.pipeline.job import running

with running(snakemake) as job, job.restart_folder() as restart:
    plan = DiagramPlan.of(job.settings)
    group = window_groups(len(plan.windows))[int(snakemake.wildcards.group)]
    paths = snakemake.input.windows
    windows = {int(Path(path).stem): WindowFile(path, plan.basis) for path in paths}
    survey = mend_group(plan, group, windows, restart.journal("edges"))
    job.write("edges", survey.ledger.edges_table(survey.adopted_edges))
