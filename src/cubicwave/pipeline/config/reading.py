"""From the documents of settings to a checked Config, or to a message that names the line."""

import difflib
import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cubicwave.errors import ConfigError
from cubicwave.pipeline.config.documents import COMMAND_LINE, Document
from cubicwave.pipeline.config.schema import Config
from cubicwave.pipeline.config.slips import Keys, dotted

OFF = ("off", "false")  # in place of a model, to remove one of an earlier layer
MOST_ERRORS_SHOWN = 10

log = logging.getLogger(__name__)


def load_config(
    sources: Sequence[Document | Path],
    warn: Callable[[str], None] = log.warning,
    others: Iterable[str] = (),
) -> Config:
    """Later layers override earlier ones key by key. `others` are keys to leave out."""
    layers = [Document.of_file(one) if isinstance(one, Path) else one for one in sources]
    values = merged(layer.values for layer in layers)
    places = {keys: place for layer in layers for keys, place in layer.places.items()}
    for key in others:
        values.pop(key, None)
    if isinstance(models := values.get("models"), dict):
        values["models"] = {
            name: m or {} for name, m in models.items() if str(m).lower() not in OFF
        }
    for layer in layers:
        for keys, doubt in layer.doubts.items():
            if places[keys] == layer.places[keys]:  # or a later layer has replaced the value
                warn(f"{places[keys]}: {doubt}.")
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        raise ConfigError(
            "\n".join(_explain(detail, places) for detail in error.errors()[:MOST_ERRORS_SHOWN])
        ) from None


def merged(sources: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for source in sources:
        for key, value in source.items():
            if isinstance(value, Mapping):
                earlier = values.get(key)
                value = merged([earlier if isinstance(earlier, dict) else {}, value])
            values[key] = value
    return values


def _explain(detail: ErrorDetails, places: Mapping[Keys, str]) -> str:
    keys, message = detail["loc"], detail["msg"].removeprefix("Value error, ")
    if not keys:
        return f"{message}."
    # A key that is missing has no line, so that of its section is given.
    place = next(places[keys[:n]] for n in range(len(keys), -1, -1) if keys[:n] in places)
    if detail["type"] == "extra_forbidden":
        remedy = _likely_key(keys, detail["input"], on_command_line=place == COMMAND_LINE)
        return f"{place}: {dotted(keys)} is not a known key. {remedy}"
    if keys[-1] == "[key]":
        return f"{place}: a model's name is a letter, then letters, digits, _ or -."
    if detail["type"] == "missing":
        return f"{place}: {dotted(keys)} is missing. Add it."
    if detail["type"] == "model_type":
        message = f"write it as a section with the keys {', '.join(_keys_of(keys))}"
    if re.fullmatch(r"\d+,\d+([eE][-+]?\d+)?", str(detail["input"])):
        message += "; the decimal mark is a point, and digits are not grouped"
    if isinstance(detail["input"], dict) and detail["type"] == "value_error":
        return f"{place}: {dotted(keys)}: {message.removesuffix('.')}."
    given = "empty" if detail["input"] is None else f"{detail['input']!s:.60}"
    return f"{place}: {dotted(keys)} is {given}: {message.replace('Input should be', 'make it')}."


def _likely_key(keys: Keys, value: Any, on_command_line: bool) -> str:
    name, known = str(keys[-1]), _keys_of(keys[:-1])
    if name[:1].isdigit():  # what follows the comma in {max_step: 0,05}
        return "If it is part of a number, write that with a decimal point."
    named, _, key = name.rpartition(".")
    homes = [home for home in _keys_of(()) if key in _keys_of((home,)) and named in ("", home)]
    if homes and len(keys) == 1:
        form = "'{}={{{}: {}}}'" if on_command_line else "{}: {{{}: {}}}"
        forms = [form.format(home, key, f"{value!s:.60}") for home in homes]
        return f"Put it in its section: {' or '.join(forms)}."
    close = difflib.get_close_matches(name, known, 1)
    own = " Keys for rules of your own go into the section user." if len(keys) == 1 else ""
    return f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}.{own}"


def _keys_of(keys: Keys) -> list[str]:
    """The keys that the schema allows in the section at this path."""
    model: Any = Config
    for key in keys:
        is_member = not hasattr(model, "model_fields")  # of a list, or of `models`
        model = get_args(model)[-1] if is_member else model.model_fields[key].annotation
    return list(getattr(model, "model_fields", ()))
