"""What every workflow script needs around its work: checked inputs, stamped outputs and a log."""

import gc
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits

from cubicwave.errors import ResultError
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.joblog import log, logged, usage
from cubicwave.pipeline.safeguards import end_with_the_run, planned_code, wait_for_twin
from cubicwave.storage.files import write_text
from cubicwave.storage.journals import RestartFolder
from cubicwave.storage.provenance import Provenance, digest_of, read_provenance
from cubicwave.storage.tables import package_versions, write_table


class Job:
    """One run of a rule, as seen from its script."""

    def __init__(self, snakemake: Any) -> None:
        self._output = snakemake.output
        self.settings = {**dict(snakemake.params.items()), **dict(snakemake.wildcards.items())}
        del self.settings["declared"]
        planned = self.settings.pop("provenance")
        self.provenance = _provenance(planned["own"], planned["inputs"])

    @property
    def basis(self) -> Basis:
        return Basis.in_settings(self.settings)

    @property
    def truncation(self) -> Truncation:
        return self.basis.truncation

    def write(
        self, name: str, table: pd.DataFrame | Iterable[pd.DataFrame], **more_settings: Any
    ) -> None:
        """Store a table as the named output, with the rule's params and wildcards as settings."""
        path, settings = self._output[name], self.settings | more_settings
        rows = write_table(path, table, settings, provenance=vars(self.provenance))
        log.info("wrote %s: %d rows", path, rows)

    def write_fields(self, tables: Any) -> None:
        """Store each field of a dataclass of tables as the output of the same name."""
        for name, table in vars(tables).items():
            self.write(name, table)

    def write_page(self, name: str, html: str) -> None:
        write_text(self._output[name], f"{html}<!-- {self.provenance.stamp()} -->\n")

    @contextmanager
    def restart_folder(self) -> Iterator[RestartFolder]:
        """A folder for restart journals beside the first output, removed when the job succeeds.

        It is not declared as an output, since Snakemake deletes those of a failed job.
        """
        identity = {
            "settings": self.settings,
            "inputs": self.provenance.inputs,
            "packages": package_versions(),
        }
        folder = RestartFolder(f"{self._output[0]}.restart", identity)
        yield folder
        folder.remove()


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Set up a script's log and safeguards, and check afterwards that its outputs are stamped."""
    pa.set_cpu_count(snakemake.threads)
    gc.freeze()  # imported objects live to the end, so the garbage collector may skip them
    gc.enable()
    # Snakemake has just written this copy of the script, so its ctime is the start of the job.
    started = Path(sys.argv[0]).stat().st_ctime
    params = snakemake.params
    with logged(snakemake.rule, snakemake.log[0]), threadpool_limits(snakemake.threads):
        with planned_code(params.provenance["files"], params.code, started):
            end_with_the_run()
            wait_for_twin(snakemake.output[0])
            job = Job(snakemake)
            yield job
        for path in snakemake.output:
            if read_provenance(path) != job.provenance:
                raise ResultError(f"{path} has no provenance. Write it with a method of the Job.")
        write_text(Path(snakemake.log[0]).with_suffix(".tsv"), usage(abs(time.time() - started)))
    gc.freeze()  # or Python would take a tenth of a second to collect garbage as it exits


def _provenance(own: Mapping[str, Any], inputs: Mapping[str, Any]) -> Provenance:
    """The job's provenance. It inherits what the inputs record, not what was planned for them."""
    sources = [_checked(path, Provenance(**wanted)) for path, wanted in inputs.items() if wanted]
    digests = {path: digest_of(path) for path in inputs}
    return replace(Provenance(**own), inputs=digests).inheriting(sources)


def _checked(path: str, wanted: Provenance) -> Provenance:
    found = read_provenance(path)
    remedy = "Run without --touch, --allowed-rules or --omit-from, so that it is rebuilt."
    if found is None:
        raise ResultError(f"{path} does not record what made it. {remedy}")
    if difference := found.other_settings(wanted):
        raise ResultError(f"{path} was made {difference}. {remedy}")
    if difference := found.other_code(wanted):
        log.warning("%s was made %s, and this job's results will say so", path, difference)
    return found
