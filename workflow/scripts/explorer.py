from cubicwave.files import write_text
from cubicwave.job import running
from cubicwave.plots.explorer import explorer_page

with running(snakemake):
    page = explorer_page(**dict(snakemake.input.items()), max_points=snakemake.params.max_points)
    write_text(snakemake.output.page, page)
