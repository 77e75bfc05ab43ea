"""The commands `init DIR`, `run [snakemake arguments]`, `verify FILE` and `manual [PAGE]`."""

import argparse
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from cubicwave.errors import CubicwaveError
from cubicwave.pipeline.workspace import copy_missing, snakefile, study_config, write_missing
from cubicwave.text import spell_out_on_console

MEMORY_OF_A_PROOF = 2000  # MB that one check needs for the largest certificate it accepts
RUN_HELP = """\
usage: cubicwave run [TARGET ...] [OPTION ...]

Build the targets here, or the whole paper if none is given. A target is

  a stage, such as diagram;
  a model of config.yaml or a shipped one, such as beam;
  a file, such as results/diagram/12x12/points.parquet.

If a model has the name of a stage, NAME is the stage and models.NAME the model.

  --list-target-rules       describe the stages, and list the models
  -n, --dry-run             show what would run, and why
  --config KEY=VALUE ...    change settings, such as continuation.modes=12
  --configfile FILE ...     lay files of settings over config.yaml
  --cores N                 use N cores instead of all
  --directory FOLDER        work there instead of here
  --forcerun STAGE ...      repeat stages that are up to date
  --profile profiles/slurm  send the jobs to a cluster
  --report report.html      collect the figures, with their settings

Put targets first. These are Snakemake's options, and all its others work too:
see `snakemake --help`."""


def main(arguments: Sequence[str] | None = None) -> None:
    spell_out_on_console()
    try:
        dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except CubicwaveError as error:
        sys.exit(f"cubicwave: {error}")


def dispatch(arguments: list[str]) -> None:
    if arguments[:1] == ["run"]:  # argparse would claim some of Snakemake's options
        run(arguments[1:])
    parser = argparse.ArgumentParser(prog="cubicwave", description="Rebuild arXiv:2407.16507.")
    parser.add_argument("--version", action="version", version=version("cubicwave"))
    commands = parser.add_subparsers(required=True)
    starting = commands.add_parser("init", help="start a study: a config and a Snakefile to edit")
    starting.add_argument("path", type=Path, metavar="directory")
    starting.set_defaults(command=init)
    commands.add_parser("run", help="run the workflow here; all arguments go to Snakemake")
    verifying = commands.add_parser(
        "verify", help="check a file of certificates, or of a family, anew"
    )
    verifying.add_argument("path", type=Path, metavar="file")
    verifying.add_argument("--cores", type=int, help="all, as far as the memory goes, by default")
    verifying.set_defaults(command=verify)
    reading = commands.add_parser("manual", help="print a page of the manual, or list the pages")
    reading.add_argument("path", type=Path, metavar="page", nargs="?")
    reading.set_defaults(command=manual)
    options = vars(parser.parse_args(arguments))
    command = options.pop("command")
    command(*options.values())


def init(directory: Path) -> None:
    """Write the files of a study that are missing."""
    home, profiles = snakefile().parent, ("default", "slurm")
    written = write_missing(directory, {"config.yaml": study_config()})
    written += copy_missing(home / "workflow/study", directory, "Snakefile")
    written += copy_missing(home, directory, *(f"profiles/{name}/config.yaml" for name in profiles))
    if written:
        print(f"Wrote {', '.join(written)} in {directory}.")
    if "config.yaml" not in written:
        sys.exit(
            f"{directory / 'config.yaml'} exists and was left alone. Move it away to start anew."
        )
    print("Edit config.yaml, then run `cubicwave run` or `snakemake --cores N` there.")


def manual(page: Path | None) -> None:
    folder = snakefile().parent / "docs"
    contents = (folder.parent / "README.md").read_text("utf-8").partition("## Manual")[2]
    names = re.findall(r"\(docs/(\w+)\.md\)", contents)
    pages = {name: (folder / f"{name}.md").read_text("utf-8") for name in names}
    titles = [f"  {name:<16}{text.splitlines()[0].lstrip('# ')}" for name, text in pages.items()]
    heading = f"The manual is in {folder}. `cubicwave manual PAGE` prints one of these pages:"
    listing = "\n".join([heading, *titles])
    if page and page.stem not in pages:
        sys.exit(f"cubicwave: there is no page {page}. {listing}")
    with suppress(BrokenPipeError):  # the reader has left the pager
        print(pages[page.stem] if page else listing, flush=True)


def run(arguments: Sequence[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(RUN_HELP)
        sys.exit(0)
    from cubicwave.pipeline.command import run_workflow

    sys.exit(run_workflow(arguments))


def verify(file: Path, cores: int | None = None) -> None:
    """The exit status is 0 only if some row is marked proved, and every such row holds."""
    from cubicwave.pipeline.memory import available_cores, available_memory
    from cubicwave.proofs.verification import report

    if cores is None:
        cores = max(1, min(available_cores(), available_memory() // MEMORY_OF_A_PROOF))
    if cores < 1:
        sys.exit("cubicwave: --cores must be at least 1")
    try:
        sys.exit(0 if report(file, cores) else 1)
    except KeyboardInterrupt:
        sys.exit("Interrupted before all rows were checked.")


if __name__ == "__main__":
    main()
