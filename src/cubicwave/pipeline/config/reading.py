"""From YAML files and command-line values to a checked Config.

Snakemake's own loader turns 010 into 8, rounds decimals to doubles and lets a repeated key win in
silence, so the files are read here, with every leaf kept as the text that was typed.
"""

import codecs
import difflib
import logging
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cubicwave.errors import ConfigError
from cubicwave.pipeline.config.overlays import original_of
from cubicwave.pipeline.config.schema import Config
from cubicwave.pipeline.config.slips import Keys, decimal_commas, glued_colon
from cubicwave.storage.files import PathLike

MAX_BYTES = 1_000_000
OFF = ("off", "false")  # in place of a model, to remove one of an earlier layer
MERGE_KEY = "<<"
MAX_VALUES = 100_000
MOST_ERRORS_SHOWN = 10
Places = dict[Keys, str]  # for each key, where it was set (or the text of a warning about it)

log = logging.getLogger(__name__)


def load_config(
    layers: Iterable[PathLike | Mapping[str, Any]],
    overrides: Mapping[str, Any] | None = None,
    typed: Iterable[str] = (),
    warn: Callable[[str], None] = log.warning,
    others: Iterable[str] = (),
) -> Config:
    """Later files or values override earlier ones key by key, and the overrides come last.

    `typed` are the overrides as they stood on the command line. `others` are keys to leave out.
    """
    merged: dict[str, Any] = {}
    places: Places = {}
    doubts: Places = {}
    for layer in layers:
        if isinstance(layer, Mapping):
            _place(places, layer, "the Snakefile's config")
        else:
            layer = _read(original_of(Path(layer)), places, doubts)
        merge(merged, layer)
    _place(places, overrides or {}, "--config")
    merge(merged, overrides or {})
    for key in others:
        merged.pop(key, None)
    if isinstance(models := merged.get("models"), dict):
        merged["models"] = {
            name: m or {} for name, m in models.items() if str(m).lower() not in OFF
        }
    for entry in typed:
        _inspect_entry(entry, doubts)
    for keys, doubt in doubts.items():
        # A warning begins with its source, and is dropped if a later layer has replaced the value.
        source = places.get(keys, "--config").rpartition(", line")[0] or "--config"
        if doubt.startswith(source):
            warn(doubt)
    try:
        return Config.model_validate(merged)
    except ValidationError as error:
        raise ConfigError(
            "\n".join(_explain(detail, places) for detail in error.errors()[:MOST_ERRORS_SHOWN])
        ) from None


def _inspect_entry(entry: str, doubts: Places) -> None:
    section, _, value = entry.partition("=")
    with suppress(yaml.YAMLError, RecursionError):
        for keys, _, doubt in decimal_commas(yaml.compose(value, yaml.BaseLoader), (section,)):
            doubts[keys] = f"--config: {_dotted(keys)} {doubt}."


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Keys and values are ASCII, so the true code page matters only to comments.
        return data.decode("cp1252", "replace")


def read_file(path: Path) -> dict[str, Any]:
    return _read(path, {}, {})


def _read(path: Path, places: Places, doubts: Places) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path} cannot be read ({error.strerror}). Check the name.") from None
    if len(data) > MAX_BYTES:
        raise ConfigError(f"{path} is larger than {MAX_BYTES} bytes. Is it a config file?")
    text = _decode(data).replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    try:
        root = yaml.compose(text, yaml.BaseLoader)
        values = {} if root is None else _plain(root, (), path, places)
        # The user's own rules expect numbers and booleans, as Snakemake would give them.
        if isinstance(values, dict) and values.get("user"):
            values["user"] = yaml.safe_load(text)["user"]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        slip = glued_colon(text)
        if slip and slip[0] <= line + 1:
            raise ConfigError(f"{path}, line {slip[0]}: {slip[1]}.") from None
        tab = "\t" in "".join(text.splitlines()[line : line + 1])
        remedy = (
            "YAML allows no tab here; use spaces"
            if tab
            else f"{error.problem}; check the indentation and brackets"
        )
        raise ConfigError(f"{path}, line {line + 1}: {remedy}.") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{path} is not plain YAML text ({error}). Save it as UTF-8.") from None
    if not isinstance(values, dict):
        raise ConfigError(f"{path} must consist of sections such as 'continuation:'.")
    for keys, number, doubt in decimal_commas(root):
        doubts[keys] = f"{path}, line {number}: {_dotted(keys)} {doubt}."
    return values


def _plain(node: yaml.Node, keys: Keys, path: Path, places: Places) -> Any:
    """The node as dicts, lists and text. The line of each value is noted in `places`."""
    if len(places) > MAX_VALUES:
        raise ConfigError(f"{path} holds more than {MAX_VALUES} values. Shorten its lists.")
    places[keys] = f"{path}, line {node.start_mark.line + 1}"
    if isinstance(node, yaml.SequenceNode):
        return [
            _plain(item, (*keys, number), path, places) for number, item in enumerate(node.value)
        ]
    if isinstance(node, yaml.MappingNode):
        values: dict[str, Any] = {}
        # Inherited keys are read first, so that a key that overrides one records its own line.
        bases = [value for key, value in node.value if key.value == MERGE_KEY]
        inherited = _inherited(bases, keys, path, places)
        for key, value in node.value:
            name, place = str(key.value), f"{path}, line {key.start_mark.line + 1}"
            if name == MERGE_KEY:
                continue
            if slip := glued_colon(name):
                raise ConfigError(f"{place}: {slip[1]}.")
            # A new study has an empty `models:`, and a second one may be pasted before or after it.
            if name in values and not keys and value.value == "":
                continue
            if name in values and (keys or values[name] != {}):
                raise ConfigError(f"{place}: {_dotted((*keys, name))} is given twice. Remove one.")
            values[name] = _plain(value, (*keys, name), path, places)
            places[(*keys, name)] = place
        return inherited | values
    is_free_text = keys[:1] == ("user",)
    if not is_free_text and (slip := glued_colon(node.value)):
        raise ConfigError(f"{places[keys]}: {slip[1]}.")
    if node.value in ("", "~", "null"):
        return {} if len(keys) <= 1 else None  # a section whose keys are all commented out
    return node.value


def _inherited(nodes: list[yaml.Node], keys: Keys, path: Path, places: Places) -> dict[str, Any]:
    """The entries that `<<: *base` or `<<: [*first, *second]` brings. An earlier base wins."""
    inherited: dict[str, Any] = {}
    for node in reversed(nodes):
        bases = node.value if isinstance(node, yaml.SequenceNode) else [node]
        for base in reversed(bases):
            if not isinstance(base, yaml.MappingNode):
                raise ConfigError(f"{places[keys]}: << takes a section, as in `<<: *base`.")
            inherited |= _plain(base, keys, path, places)
    return inherited


def merge(target: dict[str, Any], source: Mapping[str, Any]) -> None:
    for key, value in source.items():
        if isinstance(value, Mapping):
            if not isinstance(target.get(key), dict):
                target[key] = {}
            merge(target[key], value)
        else:
            target[key] = value


def _place(places: Places, values: Mapping[str, Any], place: str, keys: Keys = ()) -> None:
    """Record `place` as the source of these values, instead of the lines that they override."""
    for key, value in values.items():
        here = (*keys, key)
        if isinstance(value, Mapping):
            places.setdefault(here, place)
            _place(places, value, place, here)
        else:
            places |= {known: place for known in [*places, here] if known[: len(here)] == here}


def _dotted(keys: Keys) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def _explain(detail: ErrorDetails, places: Places) -> str:
    keys, message = detail["loc"], detail["msg"].removeprefix("Value error, ")
    if not keys:
        return f"{message}."
    fallback = "--config"
    if detail["type"] == "missing":  # a missing key has no line, so its section's is given
        fallback = places.get(keys[:-1], fallback)
    place = places.get(keys, fallback)
    if detail["type"] == "extra_forbidden":
        if slip := glued_colon(str(keys[-1])):
            return f"{place}: {slip[1]}."
        remedy = _likely_key(keys, detail["input"], on_command_line=place == "--config")
        return f"{place}: {_dotted(keys)} is not a known key. {remedy}"
    if keys[-1] == "[key]":
        rule = "a model's name is a letter, then letters, digits, _ or -"
        return f"{places.get(keys[:-1], place)}: {rule}."
    if detail["type"] == "missing":
        return f"{place}: {_dotted(keys)} is missing. Add it."
    if detail["type"] == "model_type":
        message = f"write it as a section with the keys {', '.join(_keys_of(keys))}"
    if re.fullmatch(r"\d+,\d+([eE][-+]?\d+)?", str(detail["input"])):
        message += "; the decimal mark is a point, and digits are not grouped"
    if isinstance(detail["input"], dict) and detail["type"] == "value_error":
        return f"{place}: {_dotted(keys)}: {message.removesuffix('.')}."
    given = "empty" if detail["input"] is None else f"{detail['input']!s:.60}"
    return f"{place}: {_dotted(keys)} is {given}: {message.replace('Input should be', 'make it')}."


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
