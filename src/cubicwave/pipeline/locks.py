"""One run of our rules at a time in a directory, and no `--unlock` after a kill.

Snakemake's lock files outlive a killed run, and then block the restart. A lock of the operating
system ends with its process. So a run that gets such a lock knows that all earlier runs of our
rules are over, and may remove their lock files. It leaves those of other workflows, which may still
be running.
"""

from contextlib import suppress
from pathlib import Path

from cubicwave.errors import CubicwaveError
from cubicwave.storage.files import lock, remove_abandoned_drafts

OWN_LOCK = ".snakemake/cubicwave.lock"
LAST_SCRIPTS = Path(".snakemake/cubicwave.scripts")  # of the last run, whose copy may be another


def take_directory(scripts: Path) -> None:
    """Lock the directory until this process ends, and clear what a killed run has left.

    Snakemake locks all inputs behind the targets, so a run of our rules shows by their `scripts`.
    """
    try:
        is_held = lock(Path(OWN_LOCK))
    except BlockingIOError:
        raise CubicwaveError(
            f"Another run is working in {Path.cwd()}. Wait for it, or use --directory."
        ) from None
    earlier = LAST_SCRIPTS.read_bytes() if LAST_SCRIPTS.exists() else b""
    for inputs in Path(".snakemake/locks").glob("*.input.lock") if is_held else ():
        with suppress(FileNotFoundError):  # its run has just ended
            if (earlier or bytes(scripts)) in inputs.read_bytes():
                inputs.unlink()
                inputs.with_name(inputs.name.replace("input", "output")).unlink()
    LAST_SCRIPTS.write_bytes(bytes(scripts))
    for folder in ("results", "figures"):
        remove_abandoned_drafts(Path(folder).rglob(".*.part"))
