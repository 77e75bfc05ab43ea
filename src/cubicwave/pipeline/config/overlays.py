"""Overlays and --config entries that Snakemake would refuse, put into forms that it passes on."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

import yaml

from cubicwave.storage.files import write_text

STAND_IN = ".overlay.json"


def stand_in(overlay: Path, folder: Path) -> Path:
    """A file that names the overlay. Jobs on a cluster are handed it too, so it stays."""
    original = overlay.absolute()
    path = folder / f"{hashlib.sha256(os.fsencode(original)).hexdigest()[:16]}{STAND_IN}"
    write_text(path, json.dumps({"overlay": str(original)}))
    return path


def original_of(path: Path) -> Path:
    return Path(json.loads(path.read_bytes())["overlay"]) if path.name.endswith(STAND_IN) else path


def nested_entry(entry: str) -> str:
    """continuation.modes=12 becomes continuation={modes: 12}."""
    name, equals, value = entry.partition("=")
    section, _, key = name.strip().partition(".")
    if not (key and equals):
        return entry
    with suppress(yaml.YAMLError):
        if isinstance(yaml.compose(value, yaml.BaseLoader), yaml.CollectionNode):
            return f"{section}={{{json.dumps(key)}: {value}}}"
    return f"{section}={json.dumps({key: value.strip()})}"
