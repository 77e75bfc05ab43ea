"""Spelling out symbols that a terminal cannot show, and rounding bounds outwards for print."""

import codecs
import io
import sys
import unicodedata
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

SPELLED = "cubicwave.spelled"  # the name of an error handler of codecs
SIGNS = {"≤": "<=", "≥": ">=", "×": "x", "−": "-", "–": "-", "²": "^2", "³": "^3", "√": "sqrt"}


def _spelled(character: str) -> str:
    *kind, name = unicodedata.name(character, "?").split()
    if kind[:1] == ["GREEK"]:
        return name.title() if character.isupper() else name.lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return SIGNS.get(character, plain or "?")


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELLED, _replace)


def printable(text: str) -> str:
    """The text, with each character that standard output cannot encode spelled out in ASCII."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELLED).decode(encoding)


def spell_out_on_console() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED)


def rounded_outward(lower: float, upper: float, digits: int) -> dict[str, str]:
    """The bounds of an enclosure as short decimals that still hold."""
    bounds = ("lower", lower, ROUND_FLOOR), ("upper", upper, ROUND_CEILING)
    return {
        name: f"{Context(digits, direction).create_decimal_from_float(value):g}"
        for name, value, direction in bounds
    }
