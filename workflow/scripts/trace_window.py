import cubicwave.pipeline.startup
from cubicwave.diagram.landmarks import search_until_complete
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.windows.merging import trace_window
from cubicwave.pipeline.job import running

with running(snakemake) as job, job.restart_folder() as restart:
    plan, number = DiagramPlan.of(job.settings), int(snakemake.wildcards.window)
    survey = trace_window(plan, number, restart.journal("edges"))
    job.write("landmarks", search_until_complete(survey))
    job.write("edges", survey.ledger.edges_table())
