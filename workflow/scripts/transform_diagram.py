import cubicwave.pipeline.startup
from cubicwave.model.equation import FOCUSING
from cubicwave.paper.focusing.image import transform_diagram
from cubicwave.pipeline.job import running
from cubicwave.storage.tables import TableFile

with running(snakemake) as job:
    images = transform_diagram(
        TableFile(snakemake.input.points).groups(), job.truncation.transposed
    )
    job.write("points", images, model=vars(FOCUSING), is_image=True)
