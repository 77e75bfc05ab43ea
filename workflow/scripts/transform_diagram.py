from cubicwave.job import running
from cubicwave.studies.focusing import transform_diagram
from cubicwave.tables import read_table

with running(snakemake) as job:
    points = read_table(snakemake.input.points)
    job.write("points", transform_diagram(points, job.truncation.transposed), focusing=True)
