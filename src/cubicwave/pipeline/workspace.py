"""The directory in which the workflow runs."""

import shutil
from pathlib import Path

from cubicwave.errors import CubicwaveError


def snakefile() -> Path:
    """The workflow, for `include:` or `module`: in the installed package, or in the checkout."""
    package = Path(__file__).resolve().parents[1]
    home = package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]
    return home / "Snakefile"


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
