import cubicwave.pipeline.startup
from cubicwave.diagram.merging import trace_window
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.pipeline.job import running

with running(snakemake) as job, job.restart_folder() as restart:
    plan, number = DiagramPlan.of(job.settings), int(snakemake.wildcards.window)
    job.write("edges", trace_window(plan, number, restart.journal("edges")).edges_table())
