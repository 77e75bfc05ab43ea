import cubicwave.pipeline.startup
from cubicwave.diagram.assembly import Assembly
from cubicwave.diagram.ledger import legs_in
from cubicwave.diagram.merging import merge_windows, search_until_complete, trace_window
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.pipeline.job import running

with running(snakemake) as job, job.restart_folder() as restart:
    plan = DiagramPlan.of(job.settings)
    windows, journal = (
        [legs_in(path, plan.basis) for path in snakemake.input],
        restart.journal("edges"),
    )
    survey = merge_windows(plan, windows, journal) if windows else trace_window(plan, 0, journal)
    tables = Assembly(survey, search_until_complete(survey), snakemake.params.accept_incomplete)
    job.write("points", tables.points())
    job.write("special_points", tables.special_points())
    job.write("curves", tables.curves)
    job.write("audit", tables.audit)
