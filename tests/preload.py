"""What every run of the workflow does first, done once in the process that `forked` forks."""

import gc
import importlib

import snakemake.cli

from cubicwave.pipeline import fingerprint

for module in (
    "nbformat",
    "pandas",
    "pyarrow.parquet",
    "smart_open",
    "snakemake.workflow",
    "cubicwave.paper.claims.findings",
    "cubicwave.cli",
    "cubicwave.pipeline.command",
    "cubicwave.pipeline.config.layers",
    "cubicwave.pipeline.run",
    "cubicwave.pipeline.summary",
):
    importlib.import_module(module)
snakemake.cli.get_argument_parser()  # which loads the plugins
for source in fingerprint.PACKAGE.rglob("*.py"):
    fingerprint.files_behind(source)
gc.freeze()  # or a collection in each fork would copy all of this
