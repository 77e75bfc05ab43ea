"""The directory in which the workflow runs."""

import shutil
from functools import cache
from pathlib import Path

from cubicwave.errors import CubicwaveError
from cubicwave.storage.files import lock, remove_abandoned_drafts


def snakefile() -> Path:
    """The workflow, for `include:` or `module`: in the installed package, or in the checkout."""
    package = Path(__file__).resolve().parents[1]
    home = package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]
    return home / "Snakefile"


@cache
def take_directory() -> None:
    """Keep a second run out while this process lives, and clear what a killed one has left.

    Snakemake's own lock outlives a killed run and then blocks the restart; this one cannot.
    """
    try:
        is_alone = lock(Path(".snakemake/cubicwave.lock"))
    except BlockingIOError:
        raise CubicwaveError(
            f"Another run is working in {Path.cwd()}. Wait for it, or use --directory."
        ) from None
    for stale in Path(".snakemake/locks").glob("*.lock") if is_alone else ():
        stale.unlink(missing_ok=True)
    for folder in ("results", "figures"):
        remove_abandoned_drafts(Path(folder).rglob(".*.part"))


def copy_missing(home: Path, directory: Path, *names: str) -> list[str]:
    missing = [name for name in names if (home / name).exists() and not (directory / name).exists()]
    for name in missing:
        try:
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(home / name, directory / name)
        except OSError as error:
            raise CubicwaveError(
                f"{directory / name} cannot be written ({error.strerror}). Work elsewhere."
            ) from None
    return missing
