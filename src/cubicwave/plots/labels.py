"""How figures and pages name a diagram. It needs no Matplotlib."""

import html
import re

import pandas as pd

from cubicwave.model.equation import PAPER, Model
from cubicwave.storage.tables import truncation_of


def diagram_label(table: pd.DataFrame) -> str:
    """Name the truncation of a table from `read_table`, and its scope if that is restricted."""
    label = "{} × {} modes".format(*truncation_of(table))
    if table.attrs["settings"].get("scope") == "trunk_family":
        return f"{label}, the trunk's family only"
    return label


def formula(model: Model) -> str:
    """The equation in Matplotlib's mathtext, and the class in words."""
    equation, _, modes = str(model).partition(";")
    equation = re.sub(r"u_(\w+)", r"u_{\1}", equation).replace("³", "^3").replace("−", "-")
    equation = re.sub(r"\*\*(\d+|\([-\d/]+\))", r"^{\1}", equation).replace("*", r"\,")
    equation = re.sub(r"([a-z]+)\(", r"\\mathrm{\1}(", equation).replace("pi", r"\pi ")
    return f"${equation}$" + (f",  {modes.strip()}" if modes else "").replace(";", ",")


def formula_in_html(model: Model) -> str:
    equation = html.escape("u_tt = u_xx ± u³" if model == PAPER else str(model))
    equation = re.sub(r"\*\*(\d+|\([-\d/]+\))", r"<sup>\1</sup>", equation).replace("*", "·")
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", equation)
