import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.proofs.frequencies import equation_of, why_not_covered
from cubicwave.proofs.table import by_frequency, certificate_table, merged
from cubicwave.storage.tables import read_table

with running(snakemake) as job:
    if reason := why_not_covered(job.basis.model):
        certificates, note = certificate_table([]), {"not_covered": reason}
    else:
        parts = [read_table(path) for path in snakemake.input.batches]
        certificates, note = merged(parts, equation_of(job.basis.model)), {}
    job.write("certificates", certificates, **note)
    job.write("frequencies", by_frequency(certificates))
