"""The verdicts as one page."""

import re
from html import escape
from pathlib import Path
from string import Template

import pandas as pd

from cubicwave.paper.claims.equations import equation_index
from cubicwave.paper.claims.findings import (
    CONFIRMED,
    FIGURE_PLACE,
    FIGURES,
    MISPRINT,
    NOT_REPRODUCED,
    OURS,
    PAPER,
)

UNBROKEN = re.compile(r"-?[\d.]+e[-+]?\d+|\b\w = [\d./]{1,12}(?![\d.e])")
SUBSCRIPT = re.compile(r"(?<=\b\w)_(\w+)")  # of Ω_N, but not of omega_max
EXPONENT = re.compile(r"\^\(([^()]+)\)")


def tally(claims: pd.DataFrame, source: str) -> str:
    """A count of the verdicts, such as "5 checked: 4 confirmed, 1 misprint"."""
    verdicts = claims.loc[claims["source"] == source, "verdict"]
    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.value_counts().items())
    return f"{len(verdicts)} checked: {counts}"


def claims_page(claims: pd.DataFrame, unchecked: pd.DataFrame) -> str:
    def of_paper(verdict: str, *columns: str) -> pd.DataFrame:
        rows = claims[(claims["source"] == PAPER) & (claims["verdict"] == verdict)]
        return rows[["claim", "where", *columns]]

    evidence = ("paper", "computed", "tolerance")
    ours = claims.loc[claims["source"] == OURS, ["claim", "where", *evidence, "verdict"]]
    sections = {
        "The paper: not reproduced": of_paper(NOT_REPRODUCED, *evidence, "explanation"),
        "The paper: misprints": of_paper(MISPRINT, "computed", "tolerance", "explanation"),
        "The paper: confirmed": of_paper(CONFIRMED, *evidence),
        "Our own statements": ours.rename(columns={"paper": "stated", "where": "bears on"}),
        "Not checked with this config": unchecked,
    }
    index = equation_index(claims).groupby("status", sort=False)["equation"].agg(", ".join)
    defining = index.index.str.startswith("defines")
    definitions = "; ".join(f"{number} {what}" for what, number in index[defining].items())
    statuses = {**index[~defining], "nothing to check": definitions}
    statuses.setdefault("unchecked", "none")
    return Template(Path(__file__).with_suffix(".html").read_text("utf-8")).substitute(
        paper=tally(claims, PAPER),
        ours=tally(claims, OURS),
        body="".join(_section(title, rows) for title, rows in sections.items() if len(rows)),
        equations="".join(f"<dt>{status}</dt><dd>{text}</dd>" for status, text in statuses.items()),
    )


def _section(title: str, rows: pd.DataFrame) -> str:
    """A titled table. Each cell names its column, because the narrow layout has no table head."""
    head = "".join(f"<th>{name}</th>" for name in rows.columns)
    body = "".join(
        "<tr>" + "".join(_cell(name, text) for name, text in row.items()) + "</tr>\n"
        for row in rows.to_dict("records")
    )
    return (
        f"<h2>{title}</h2>\n<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>\n"
    )


def _cell(column: str, text: str) -> str:
    """The text is one element, or the narrow layout would deal its parts into two columns."""
    return f'<td data-column="{column}"><div>{_marked_up(text)}</div></td>'


def _marked_up(text: str) -> str:
    """A figure's number is a link to it, 6.3e-04 stays on one line, and formulas are typeset."""

    def link(number: re.Match[str]) -> str:
        return f'<a href="../figures/{FIGURES[int(number[0][-1]) - 1]}.png">{number[0]}</a>'

    text = UNBROKEN.sub(r'<span class="number">\g<0></span>', escape(text))
    text = EXPONENT.sub(r"<sup>\1</sup>", SUBSCRIPT.sub(r"<sub>\1</sub>", text))
    return FIGURE_PLACE.sub(lambda place: re.sub(r"(Figs?\. )?\d", link, place[0]), text)
