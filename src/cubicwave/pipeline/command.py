"""`cubicwave run`: Snakemake in this process, with our console and our reading of configs."""

import gc
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile

from cubicwave.errors import CubicwaveError
from cubicwave.pipeline.config.overlays import nested_entry, stand_in
from cubicwave.pipeline.joblog import CONSOLE
from cubicwave.pipeline.outcome import interrupted
from cubicwave.pipeline.targets import announce
from cubicwave.pipeline.workspace import snakefile

INTERRUPTED = "Interrupted. Finished results are kept, and the same command resumes the run."
# With any of these, the user is asking for Snakemake's own output.
OWN_OUTPUT = ("dryrun", "touch", "verbose", "printshellcmds", "debug", "debug_dag", "logger")


def run_workflow(arguments: Sequence[str]) -> int:
    """Run Snakemake with these arguments, and return the exit status."""
    gc.disable()  # garbage collection would take a third of the time of these imports
    from cubicwave.pipeline.internals import run_in_process

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        return 0 if run_in_process(["--snakefile", str(snakefile()), *arguments], _adapt) else 1
    except KeyboardInterrupt:
        return 130
    except CubicwaveError:
        raise
    except Exception as error:  # in the options, before Snakemake reports errors itself
        raise CubicwaveError(f"{type(error).__name__}: {error}") from error
    finally:
        if interrupted.is_set():
            print(f"\n{INTERRUPTED}", file=sys.stderr)


def _interrupt(*_: object) -> None:
    interrupted.set()
    raise KeyboardInterrupt


def _adapt(options: Namespace) -> None:
    gc.freeze()
    gc.enable()
    if _is_brief(options):
        options.logger, os.environ[CONSOLE] = ["cubicwave"], "1"
    directory = Path(options.directory or ".").absolute()
    if reason := _refusal_to_write(directory / ".snakemake"):
        raise CubicwaveError(f"{directory} cannot be written ({reason}). Use --directory.")
    for variable, default in (("XDG_CACHE_HOME", ".cache"), ("XDG_CONFIG_HOME", ".config")):
        folder = Path(os.environ.get(variable) or f"{os.environ.get('HOME', '')}/{default}")
        if _refusal_to_write(folder):  # Snakemake and Matplotlib must keep files there
            os.environ[variable] = str(directory / ".snakemake/home" / default)
    if str(options.snakefile) == str(snakefile()):  # a study's own takes the place of ours
        for study in (directory / "Snakefile", Path("Snakefile").absolute()):
            if study.is_file() and b"cubicwave" in study.read_bytes():
                options.snakefile = str(study)
    announce([*options.targets, *(options.forcerun or ())], Path(options.snakefile))
    if options.config:
        options.config = [nested_entry(entry) for entry in options.config]
    if options.configfile:
        options.configfile = [_readable(Path(path), directory) for path in options.configfile]


def _refusal_to_write(folder: Path) -> str | None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        return error.strerror
    return None


def _readable(overlay: Path, directory: Path) -> Path:
    """The overlay itself, or a stand-in for it if Snakemake's loader would refuse it."""
    from cubicwave.pipeline.config.documents import Document
    from cubicwave.pipeline.internals import load_configfile

    Document.of_file(overlay)  # which refuses a file that would make that loader run Python
    try:
        load_configfile(overlay)
    except Exception:
        return stand_in(overlay, directory / ".snakemake/overlays")
    return overlay


def _is_brief(options: Namespace) -> bool:
    """Whether our short console replaces Snakemake's own output."""
    asked = any(getattr(options, name) for name in OWN_OUTPUT) or options.quiet is not None
    return not (asked or options.show_failed_logs or options.executor in ("dryrun", "touch"))
