"""How figures and pages name a diagram. It needs no Matplotlib."""

import html
import re
import textwrap

import pandas as pd

from cubicwave.model.equation import PAPER, Model
from cubicwave.storage.tables import truncation_of

LONGEST = 150  # letters of a formula, beyond which "…" stands for its further terms
LONGEST_PRODUCT = 26  # letters that stay on one line
GLUE = "\N{NO-BREAK SPACE}"
SCIENTIFIC = re.compile(r"([\d.]+)e\+?(-?)0*(\d+)")
ZEROS = re.compile(r"(/?)(?<![\d.])(\d*[1-9])(0{5,})(?![\d.^<])")  # unless it has an exponent
EXPONENT = re.compile(r"\*\*(?:(\d+)|\(([-\d/]+)\))")


def diagram_label(table: pd.DataFrame) -> str:
    """Name the truncation of a table from `read_table`, and its scope if that is restricted."""
    label = "{} × {} modes".format(*truncation_of(table))
    if table.attrs["settings"].get("scope") == "trunk_family":
        return f"{label}, the trunk's family only"
    return label


def formula(model: Model) -> str:
    """The equation in Matplotlib's mathtext, and the class in words."""
    equation, *modes = str(model).split("; ")
    left = textwrap.shorten(equation.removesuffix(" = 0"), LONGEST, placeholder=" …")
    rest = (in_mathtext(part) if "=" in part else part for part in modes)
    return ", ".join([f"{in_mathtext(left)}{GLUE}={GLUE}0", *rest])


def in_mathtext(text: str) -> str:
    """The spaces lie outside the dollar signs, so that a line can break there."""
    return " ".join(map(_product, text.split()))


def _product(text: str) -> str:
    text = re.sub(r"([a-z]+)\(", r"\\mathrm{\1}(", _in_print(text, "_{%s}", "^{%s}"))
    factors = text.replace("π", r"{\pi}").replace("×", r"{\times}").split()
    space = GLUE if letters_in(text) < LONGEST_PRODUCT else " "
    return space.join(f"${part}$" if re.search("[a-z^]", part) else part for part in factors)


def letters_in(mathtext: str) -> int:
    """About how many letters wide it is in print."""
    return len(re.sub(r"\\mathrm|(?<=\\)[a-z]+|[${}^_]", "", mathtext))


def formula_in_html(model: Model) -> str:
    equation = html.escape("u_tt = u_xx ± u³" if model == PAPER else str(model))
    return _in_print(equation, "<sub>%s</sub>", "<sup>%s</sup>")


def _in_print(text: str, lowered: str, raised: str) -> str:
    """From Python's notation, with these patterns for a subscript and an exponent.

    It stays on one line, as SymPy's fractions would not, so that a title can wrap it.
    """

    def with_power_of_ten(found: re.Match[str]) -> str:
        slash, digits, zeros = found.groups()
        number = f"{digits}×10{raised % len(zeros)}"
        return f"/({number})" if slash and digits != "1" else slash + number

    text = SCIENTIFIC.sub(r"\1×10**(\2\3)", text.replace("³", "**3"))
    text = EXPONENT.sub(lambda power: raised % (power[1] or power[2]), text)
    text = ZEROS.sub(with_power_of_ten, text)
    text = re.sub(r"(?<![\d.])1×", "", text)
    text = re.sub(r"_(\w+)", lambda index: lowered % index[1], text)
    # Numbers side by side would read as one.
    text = re.sub(r"\*(?=\(*\d)", " · ", text).replace("*", " ")
    return text.replace("pi", "π").replace("-", "−")
