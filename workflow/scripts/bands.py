import cubicwave.pipeline.startup
from cubicwave.model.equation import model_in
from cubicwave.pipeline.job import running
from cubicwave.stability.bands import Bands, trunk_bands
from cubicwave.storage.tables import read_table

with running(snakemake) as job:
    if shared := snakemake.input.get("shared"):
        table = read_table(shared[0])
        settings = table.attrs["settings"]
        bands = Bands(table, settings["left_out"], settings["searched_to"])
    else:
        params = snakemake.params
        bands = trunk_bands(model_in(job.settings), params.end, params.is_default)
    job.write("bands", bands.table, left_out=bands.left_out, searched_to=bands.searched_to)
    if "equation" not in job.settings:  # else each model that copies them warns, under its own name
        bands.warn()
