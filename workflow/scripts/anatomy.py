from cubicwave.job import running
from cubicwave.studies.anatomy import branch_anatomy
from cubicwave.tables import read_table

with running(snakemake) as job:
    points = read_table(snakemake.input.points)
    job.write("anatomy", branch_anatomy(points, job.truncation, snakemake.params.tip))
