import cubicwave.pipeline.startup
from cubicwave.paper.report.paper import paper
from cubicwave.pipeline.job import running
from cubicwave.storage.files import atomic_write

with running(snakemake) as job:
    paths = dict(snakemake.input.items())
    others = paths.pop("models", ()), paths.pop("families", ())
    document = paper(paths, snakemake.params.captions, job.provenance, *others)
    with atomic_write(snakemake.output.paper) as stream:
        stream.write(document)
