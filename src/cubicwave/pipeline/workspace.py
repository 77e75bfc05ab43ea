"""The directory in which the workflow runs."""

import re
from collections.abc import Mapping
from pathlib import Path

from cubicwave.errors import CubicwaveError


def snakefile() -> Path:
    """The path of the workflow, for ``include:`` or ``module`` in a Snakefile of your own.

    Returns
    -------
    pathlib.Path
        The Snakefile of the installed package, or that of the checkout.

    Examples
    --------
    >>> import cubicwave
    >>> cubicwave.snakefile().name
    'Snakefile'
    """
    package = Path(__file__).resolve().parents[1]
    home = package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]
    return home / "Snakefile"


def copy_missing(home: Path, directory: Path, *names: str) -> list[str]:
    present = [name for name in names if (home / name).exists()]
    return write_missing(directory, {name: (home / name).read_bytes() for name in present})


def write_missing(directory: Path, contents: Mapping[str, bytes]) -> list[str]:
    missing = [name for name in contents if not (directory / name).exists()]
    for name in missing:
        try:
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            (directory / name).write_bytes(contents[name])
        except OSError as error:
            raise CubicwaveError(
                f"{directory / name} cannot be written ({error.strerror}). Work elsewhere."
            ) from None
    return missing


def study_config() -> bytes:
    """Our config.yaml, with the entries under `models:` turned into comments."""
    text = snakefile().with_name("config.yaml").read_bytes()
    (entries,) = re.findall(rb"^models:.*\n((?:  .*\n)+)", text, re.MULTILINE)
    return text.replace(entries, re.sub(rb"(?m)^  ", b"  # ", entries))
