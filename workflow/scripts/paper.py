import cubicwave.pipeline.startup
from cubicwave.paper.report.paper import paper
from cubicwave.pipeline.job import running
from cubicwave.storage.files import atomic_write

with running(snakemake) as job:
    document = paper(dict(snakemake.input.items()), snakemake.params.captions, job.provenance)
    with atomic_write(snakemake.output.paper) as stream:
        stream.write(document)
