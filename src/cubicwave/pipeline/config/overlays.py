"""Overlays and --config entries that Snakemake would refuse, put into forms that it passes on."""

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import yaml

from cubicwave.storage.files import write_text

STAND_IN = ".overlay.json"


def stand_in(overlay: Path, folder: Path) -> Path:
    """Write a JSON file that holds the overlay's path, for Snakemake to load in its place.

    The file is never deleted, since jobs on a cluster are handed it too.
    """
    original = overlay.absolute()
    path = folder / f"{hashlib.sha256(os.fsencode(original)).hexdigest()[:16]}{STAND_IN}"
    write_text(path, json.dumps({"overlay": str(original)}))
    return path


def original_of(path: Path) -> Path:
    return Path(json.loads(path.read_bytes())["overlay"]) if path.name.endswith(STAND_IN) else path


def nested_entry(entry: str) -> str:
    """continuation.modes=12 becomes continuation={modes: 12}."""
    name, equals, value = entry.partition("=")
    section, *keys = name.strip().split(".")
    if not (keys and equals):
        return entry
    nested = json.dumps(value.strip())  # a formula may hold commas and braces
    with suppress(yaml.YAMLError):
        is_word = re.fullmatch(r"\s*[\w.+-]+\s*", value)
        if is_word or isinstance(yaml.compose(value, yaml.BaseLoader), yaml.CollectionNode):
            nested = value
    for key in reversed(keys):
        nested = f"{{{json.dumps(key)}: {nested}}}"
    return f"{section}={nested}"
