import pandas as pd

import cubicwave.pipeline.startup
from cubicwave.diagram.landmarks import search_until_complete
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.tables.assembly import Assembly
from cubicwave.diagram.windows.file import WindowFile
from cubicwave.diagram.windows.merging import merge_windows, trace_window
from cubicwave.pipeline.job import running
from cubicwave.storage.tables import read_table

with running(snakemake) as job, job.restart_folder() as restart:
    plan, journal = DiagramPlan.of(job.settings), restart.journal("edges")
    paths = [*snakemake.input.windows, *snakemake.input.mended]
    windows = [WindowFile(path, plan.basis) for path in paths]
    if windows:
        survey = merge_windows(plan, windows, journal)
        landmarks = pd.concat(map(read_table, snakemake.input.landmarks))
    else:  # a diagram of one window is traced here, without a job of its own
        survey = trace_window(plan, 0, journal)
        landmarks = search_until_complete(survey)
    tables = Assembly(survey, landmarks, snakemake.params.accept_incomplete)
    job.write("points", tables.points())
    job.write("special_points", tables.special_points())
    job.write("curves", tables.curves)
    job.write("audit", tables.audit)
