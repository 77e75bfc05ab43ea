import cubicwave.pipeline.startup
from cubicwave.diagram.tables.columns import renumbered
from cubicwave.pipeline.job import running
from cubicwave.storage.tables import TableFile, read_table

with running(snakemake) as job:
    job.write(
        "secondary", renumbered(TableFile(path).groups() for path in snakemake.input.secondary)
    )
    job.write("scaling", map(read_table, snakemake.input.scaling))
