import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.plots.explorer.page import explorer_page

with running(snakemake) as job:
    page = explorer_page(**dict(snakemake.input.items()), max_points=snakemake.params.max_points)
    job.write_page("page", page)
