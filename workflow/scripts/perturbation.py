import cubicwave.pipeline.startup
from cubicwave.paper.claims.printed.identities import identities_table
from cubicwave.paper.claims.printed.misprints import misprints_table
from cubicwave.paper.series.closed_forms import coefficients_table, constants_table
from cubicwave.pipeline.job import running

with running(snakemake) as job:
    modes, digits = snakemake.params.modes, snakemake.params.digits
    job.write("constants", constants_table(modes, digits))
    job.write("coefficients", coefficients_table(modes, digits))
    job.write("identities", identities_table(digits))
    job.write("misprints", misprints_table())
