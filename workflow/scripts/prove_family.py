import cubicwave.pipeline.startup
from cubicwave.errors import SolverError
from cubicwave.pipeline.job import running
from cubicwave.pipeline.joblog import log
from cubicwave.proofs.families.requests import requested_family
from cubicwave.proofs.families.table import piece_table
from cubicwave.results.stored import StoredCurves

with running(snakemake) as job:
    curves = StoredCurves.open(snakemake.input.points)
    try:
        pieces, note = requested_family(curves, **snakemake.params.request), {}
    except SolverError as reason:
        log.warning("The family is not proved: %s", reason)
        pieces, note = piece_table([]), {"not_covered": str(reason)}
    job.write("pieces", pieces, **note)
