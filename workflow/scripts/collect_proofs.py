import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.proofs.table import by_frequency, merged
from cubicwave.storage.tables import read_table

with running(snakemake) as job:
    certificates = merged([read_table(path) for path in snakemake.input])
    job.write("certificates", certificates)
    job.write("frequencies", by_frequency(certificates))
