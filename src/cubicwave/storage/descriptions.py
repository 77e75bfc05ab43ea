"""What a table says about itself: its format version, its settings and so its equation."""

import json
from collections.abc import Mapping
from typing import Any

from cubicwave.errors import ResultError
from cubicwave.model.equation import model_in
from cubicwave.storage.files import PathLike
from cubicwave.storage.migrations import migrated_settings

FORMAT_VERSION = 5
METADATA_KEY = b"cubicwave"
PANDAS_KEY = b"PANDAS_ATTRS"  # where pandas puts the `attrs` of rows that `read_table` gave it


def description_of(
    path: PathLike, metadata: Mapping[bytes, bytes], or_foreign: bool
) -> dict[Any, Any]:
    """The table's description. With `or_foreign`, one with no format version counts as current."""
    try:
        text = metadata.get(METADATA_KEY) or metadata.get(PANDAS_KEY, b"{}")
        found = json.loads(text, object_pairs_hook=without_repeats)
        if "format_version" not in found and not or_foreign:
            raise ResultError(f"{path} is not a cubicwave result: it has no format version.")
        description = {"format_version": FORMAT_VERSION, "settings": {}} | found
        require_version(path, description["format_version"], FORMAT_VERSION)
        description["settings"] = migrated_settings(description["settings"])
        model_in(description["settings"])  # only for the errors that it raises
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise ResultError(f"The description in {path} cannot be used ({error}).") from None
    return description


def require_version(path: PathLike, found: Any, newest: int) -> None:
    if isinstance(found, bool) or not isinstance(found, int | float) or found % 1 or found < 1:
        raise ResultError(
            f"{path} has the format version {found!r}, which no cubicwave writes. It must be a "
            f"whole number from 1 to {newest}, without quotes."
        )
    if found > newest:
        raise ResultError(
            f"{path} has format version {found}, and this cubicwave reads versions up to "
            f"{newest}. Upgrade cubicwave, or move the file away and rebuild it."
        )


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A hook for `json.loads` that refuses a repeated key, on whose value readers may disagree."""
    keys = [key for key, _ in pairs]
    content = dict(pairs)
    if len(content) < len(pairs):
        raise ValueError(f"the entry {max(content, key=keys.count)!r} is repeated")
    return content
