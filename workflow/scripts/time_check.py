from cubicwave.job import running
from cubicwave.studies.time_check import time_check
from cubicwave.tables import read_table

with running(snakemake) as job:
    points, secondary = read_table(snakemake.input.points), read_table(snakemake.input.secondary)
    job.write("time_check", time_check(points, secondary, job.truncation, snakemake.params.modes))
