"""Slips of typing that YAML reads as something else: a colon without a space, a decimal comma."""

import re
from itertools import pairwise

import yaml

Keys = tuple[str | int, ...]

# Under these keys 2,65 gets no warning: they hold whole numbers, or are the user's own.
WHOLE_NUMBERS = {"modes", "compared_modes", "tip", "tips", "branch", "branches", "user"}
_GLUED = re.compile(r"(?:^|[{,-])\s*(?P<key>[A-Za-z_]\w*):(?P<value>[^\s,}]+)")


def dotted(keys: Keys) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def glued_colon(text: str) -> tuple[int, str] | None:
    """The number of the first line that has key:value without a space, and the remedy."""
    for number, line in enumerate(text.splitlines(), 1):
        if slip := _GLUED.search(line.partition("#")[0]):
            return number, f"put a space after the colon in {slip['key']}:{slip['value']}"
    return None


def decimal_comma(keys: Keys, node: yaml.Node) -> str | None:
    """A warning for a pair such as 2,65 in a list of real numbers."""
    if isinstance(node, yaml.SequenceNode) and WHOLE_NUMBERS.isdisjoint(keys):
        for left, right in pairwise(node.value):
            if _could_be_one_number(left, right):
                a, b = left.value, right.value
                return (
                    f"{dotted(keys)} has {a},{b}, which is read as the two numbers {a} and {b}. "
                    f"Write {a}.{b} if you mean one number, or {a}, {b} with a space if two"
                )
    return None


def _could_be_one_number(left: yaml.Node, right: yaml.Node) -> bool:
    bare = all(isinstance(node, yaml.ScalarNode) and not node.style for node in (left, right))
    touching = right.start_mark.index == left.end_mark.index + 1
    joined = f"{left.value},{right.value}"
    return bare and touching and bool(re.fullmatch(r"\+?\d+,\d+([eE][-+]?\d+)?", joined))
