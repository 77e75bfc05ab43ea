"""One source of settings, with every value kept as the text that was typed, and with its line.

Snakemake's own loader turns 010 into 8, rounds decimals to doubles, lets a repeated key win in
silence, and can run Python.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Self

import yaml

from cubicwave.errors import ConfigError
from cubicwave.pipeline.config.slips import Keys, decimal_comma, dotted, glued_colon
from cubicwave.pipeline.config.values import Unquoted

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
COMMAND_LINE = "--config"


class _Loader(yaml.SafeLoader):
    pass


# PyYAML would take 1e-4 and 08 for words.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"), None
)
for _kind in ("int", "float", "bool", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", lambda _, node: Unquoted(node.value))


@dataclass
class Document:
    values: dict[str, Any]
    places: dict[Keys, str] = field(default_factory=dict)  # where each key stands
    doubts: dict[Keys, str] = field(default_factory=dict)  # warnings about some values

    @classmethod
    def of_file(cls, path: Path) -> Self:
        try:
            with path.open("rb") as stream:
                data = stream.read(MAX_BYTES + 1)
        except OSError as error:
            raise ConfigError(
                f"{path} cannot be read ({error.strerror}). Check the name."
            ) from None
        if len(data) > MAX_BYTES:
            raise ConfigError(f"{path} is larger than {MAX_BYTES} bytes. Is it a config file?")
        text = data.decode(json.detect_encoding(data), "replace")
        return cls._of_text(text, lambda line: f"{path}, line {line}")

    @classmethod
    def of_entry(cls, entry: str) -> Self:
        """An entry of --config, such as continuation={modes: 12}."""
        section, _, value = entry.partition("=")
        text = f"{json.dumps(section.strip())}:\n " + value.replace("\n", "\n ")
        return cls._of_text(text, lambda line: COMMAND_LINE)

    @classmethod
    def _of_text(cls, text: str, place: Callable[[int], str]) -> Self:
        text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
        try:
            if (root := yaml.compose(text, _Loader)) is None:
                return cls({})
            # An empty section, like the `models:` of a new study, yields to a second of its name.
            if isinstance(root, yaml.MappingNode):
                root.value.sort(key=lambda pair: bool(pair[1].value))
            for keys, _, node in _nodes(root, place):
                for culprit, remedy in _mistakes(keys, node):
                    raise ConfigError(f"{place(culprit.start_mark.line + 1)}: {remedy}.")
            values = _Loader("").construct_document(root)
            nodes = _nodes(root, place)  # now with the keys that `<<` has brought
        except yaml.MarkedYAMLError as error:
            line, remedy = _syntax_error(error, text)
            raise ConfigError(f"{place(line)}: {remedy}.") from None
        except (yaml.YAMLError, RecursionError) as error:
            raise ConfigError(
                f"{place(1)}: this is not plain YAML text ({error}). Save it as UTF-8."
            ) from None
        if not isinstance(values, dict):
            raise ConfigError(f"{place(1)}: it must consist of sections such as 'continuation:'.")
        return cls(
            {name: {} if section is None else section for name, section in values.items()},
            {keys: place(line) for keys, line, _ in nodes},
            {keys: doubt for keys, _, node in nodes if (doubt := decimal_comma(keys, node))},
        )

    @classmethod
    def of_values(cls, values: Mapping[str, Any]) -> Self:
        """Settings that a Snakefile gives in Python."""
        return cls(dict(values), dict.fromkeys(_keys_in(values), "the Snakefile's config"))


def _keys_in(value: Any, keys: Keys = ()) -> Iterator[Keys]:
    yield keys
    if isinstance(value, Mapping | list):
        for key, member in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _keys_in(member, (*keys, key))


def _nodes(root: yaml.Node, place: Callable[[int], str]) -> list[tuple[Keys, int, yaml.Node]]:
    """Each node, with the keys that lead to it and the line of the last one."""

    def below(keys: Keys, named_by: yaml.Node, node: yaml.Node) -> Iterator[Any]:
        yield keys, named_by.start_mark.line + 1, node
        if isinstance(node, yaml.SequenceNode):
            for number, item in enumerate(node.value):
                yield from below((*keys, number), item, item)
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                yield from below((*keys, str(key.value)), key, value)

    nodes = list(islice(below((), root, root), MAX_VALUES + 1))
    if len(nodes) > MAX_VALUES:
        raise ConfigError(f"{place(1)}: there are over {MAX_VALUES} values. Shorten the lists.")
    return nodes


def _mistakes(keys: Keys, node: yaml.Node) -> Iterator[tuple[yaml.Node, str]]:
    """What is wrong with a value, or with the keys of a section."""
    if isinstance(node, yaml.MappingNode):
        seen: Counter[str] = Counter()
        for key, value in node.value:
            yield from _mistakes(keys, key)
            name = str(key.value)
            seen[name] += bool(keys or value.value)
            if seen[name] > 1 and name != "<<":
                yield key, f"{dotted((*keys, name))} is given twice. Remove one"
            if name == "__use_yte__":
                yield key, f"settings are plain text, and {name} would run Python. Remove it"
    elif isinstance(node, yaml.ScalarNode):
        if "\N{REPLACEMENT CHARACTER}" in node.value:
            yield node, "a character here is of an unknown encoding. Save the file as UTF-8"
        if keys[:1] != ("user",) and (slip := glued_colon(node.value)):
            yield node, slip[1]


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str]:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if (slip := glued_colon(text)) and slip[0] <= line:
        return slip
    if "\t" in "".join(text.splitlines()[line - 1 : line]):
        return line, "YAML allows no tab here; use spaces"
    return line, f"{error.problem}; check the indentation and brackets"
