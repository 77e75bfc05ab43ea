from importlib import import_module

import cubicwave.pipeline.startup
from cubicwave.pipeline.job import running
from cubicwave.plots.style import save, styled

with running(snakemake) as job, styled():
    params = snakemake.params
    draw = getattr(import_module(params.module), params.function)
    figure = draw(**dict(snakemake.input.items()), **params.options)
    tables = " ".join(job.provenance.inputs)
    origin = f"{params.module}.{params.function}, code {params.code}, from {tables}"
    save(figure, snakemake.output, params.dpi, f"{origin} {job.provenance.stamp()}")
