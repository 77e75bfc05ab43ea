import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.storage.tables import TableFile
from cubicwave.studies.focusing import transform_diagram

with running(snakemake) as job:
    images = transform_diagram(
        TableFile(snakemake.input.points).groups(), job.truncation.transposed
    )
    job.write("points", images, focusing=True)
