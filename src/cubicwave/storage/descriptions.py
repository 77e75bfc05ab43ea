"""What a table says about itself: its format version, its settings and so its equation."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from cubicwave.errors import ResultError
from cubicwave.model.equation import model_in
from cubicwave.storage.files import PathLike
from cubicwave.storage.footers import footer_entries

FORMAT_VERSION = 5
METADATA_KEY = b"cubicwave"
# When pandas writes rows that `read_table` gave it, it puts their `attrs` under the other two.
KEYS = (METADATA_KEY, b"PANDAS_ATTRS", b"pandas")


def description_of(
    path: PathLike, metadata: Mapping[bytes, bytes] | None, or_foreign: bool
) -> dict[Any, Any]:
    """The table's description. With `or_foreign`, a file with no format version counts as current.

    A file can hold several descriptions. They must agree on the equation, since different readers
    choose different ones.
    """
    try:
        found = list(_descriptions(path, metadata or {}))
        ours = [one for one in found if "format_version" in one]
        if ours:
            require_version(path, ours[0]["format_version"], FORMAT_VERSION)
        elif not or_foreign:
            raise ResultError(f"{path} is not a cubicwave result: it has no format version.")
        naming = [one.setdefault("settings", {}) for one in ours]
        naming += [part for one in found for part in (one.get("settings"), one) if _names_one(part)]
        models = {model_in(settings) for settings in naming}
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise ResultError(f"The description in {path} cannot be used ({error}).") from None
    if len(models) > 1:
        raise ResultError(
            f"{path} names more than one equation: {' and '.join(sorted(map(str, models)))}."
        )
    if ours:
        return ours[0]
    return {"format_version": FORMAT_VERSION, "settings": naming[0] if naming else {}}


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


def _descriptions(path: PathLike, metadata: Mapping[bytes, bytes]) -> Iterator[dict[str, Any]]:
    """Every description in Arrow's copy of the metadata, and in the footer, where others look."""
    for key in KEYS:
        for text in dict.fromkeys([metadata.get(key, b"{}"), *footer_entries(path, key)]):
            content = json.loads(text, object_pairs_hook=without_repeats)
            yield content.get("attributes", {}) if key == b"pandas" else content


def _names_one(settings: Any) -> bool:
    """Whether these settings name an equation."""
    return isinstance(settings, dict) and isinstance(settings.get("model"), dict)
