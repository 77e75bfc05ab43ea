"""How figures and pages name a diagram. It needs no Matplotlib."""

import re

import pandas as pd

from cubicwave.model.equation import Model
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
    return f"${equation}$" + modes.replace(" time", ",  time")
