import cubicwave.pipeline.startup
from cubicwave.paper.claims.review import review_claims
from cubicwave.pipeline.job import running
from cubicwave.storage.tables import TableFile

with running(snakemake) as job:
    inputs = snakemake.input.items()
    review = review_claims({name: TableFile(p).read_without_coefficients() for name, p in inputs})
    job.write("claims", review.table, unchecked=review.unchecked.to_dict("records"))
    job.write_page("page", review.page())
