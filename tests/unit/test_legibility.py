"""Ticks, titles and legends can be read, also in the column of a journal."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pypdfium2
import pytest
import typst
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from support import ROOT

from cubicwave import Model, solve_at_frequency, trace_diagram
from cubicwave.paper.claims.page import claims_page
from cubicwave.plots.labels import formula, formula_in_html
from cubicwave.plots.layers import Look, layer

LONG = "u**3*(2 + cos(2*x))**4 + u**5*(2 + cos(4*x))**3"


@pytest.fixture(scope="module")
def small():
    return trace_diagram(3, omega_max=1.6)


def column(layout="constrained"):
    return Figure(figsize=(3.4, 3), layout=layout).subplots()


def lies_in_its_figure(artist):
    figure = artist.get_figure(root=True)
    figure.draw_without_rendering()
    return figure.bbox.padded(1).count_contains(artist.get_window_extent().corners()) == 4


def number_in(label):
    text = re.sub(r"^\$10\^", r"1{\\times}10^", label).strip("$").replace("−", "-")
    return float(re.sub(r"\{\\times\}10\^\{(.*)\}", r"e\1", text))


@pytest.mark.parametrize("vertical", ["energy", "displacement"])
def test_any_range_of_frequencies_has_true_labels_that_stay_apart(small, vertical):
    axes = small.plot(column(None), vertical=vertical)
    narrow = (1, 1.6), (1.7140001, 1.7140004), (0.7, 0.99), (3.1, 4.9), (3.1, 29), (1.1e-5, 2e-4)
    for ends in axes.get_xlim(), *narrow, (1, 200), (0.005, 1), (1e-6, 1e9):
        axes.set_xlim(ends)
        axes.figure.draw_without_rendering()
        labels = [t for t in axes.get_xticklabels() if ends[0] <= t.get_position()[0] <= ends[1]]
        assert len(labels) >= 2, ends
        places = [label.get_position()[0] for label in labels]
        assert [number_in(t.get_text()) for t in labels] == pytest.approx(places, rel=1e-12)
        boxes = [label.get_window_extent() for label in labels]
        assert all(left.x1 < right.x0 for left, right in pairwise(boxes)), ends


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"nonlinearity": "3*2^(1/3)*u^3"}, "3 · 2^{1/3} u^{3}"),
        ({"mass": 1e-5}, "10^{−5} u + u^{3}"),
        ({"mass": 2.5e-7}, "2.5×10^{−7} u + u^{3}"),
        ({"nonlinearity": "u^3/2000000"}, "u^{3}/(2×10^{6})"),
        ({"nonlinearity": "11e6*pi*u^3"}, "11×10^{6} π u^{3}"),
    ],
)
def test_a_formula_reads_as_what_it_is(model, expected):
    expected, model = f"u_{{tt}} − u_{{xx}} + {expected} = 0", Model(**model)
    title = formula(model).replace(r"{\times}", "×").replace(r"{\pi}", "π").replace("$", "")
    assert title.split() == expected.split()
    assert MathTextParser("path").parse(formula(model)).width > 100
    in_html = re.sub(r"\^\{(.*?)\}", r"<sup>\1</sup>", expected)
    assert formula_in_html(model) == re.sub(r"_\{(.*?)\}", r"<sub>\1</sub>", in_html)


def test_the_report_typesets_an_equation():
    source = (ROOT / "src/cubicwave/paper/report/paper.typ").read_text()
    (function,) = re.findall(r"^#let typeset.*?^\}", source, re.MULTILINE | re.DOTALL)
    call = '#typeset("u_tt + (3*2**(1/3)*pi*u**3 - 2*u*sin(u))")'
    (page,) = pypdfium2.PdfDocument(typst.compile(f"{function}\n{call}".encode()))
    assert "".join(page.get_textpage().get_text_range().split()) == "utt+(3·21/3·π·u3−2·u·sin(u))"


def test_the_claims_typeset_their_formulas():
    texts = dict.fromkeys(["claim", "paper", "computed", "tolerance", "explanation"], "")
    texts |= {"claim": "|Ω_N| < (−1)^(n/2) for omega_max", "where": "Eq. (2.23)", "source": "paper"}
    page = claims_page(pd.DataFrame([texts]).assign(verdict="confirmed"), pd.DataFrame())
    assert "|Ω<sub>N</sub>| &lt; (−1)<sup>n/2</sup> for omega_max" in page


def test_a_long_formula_stays_in_the_figure_as_a_title_and_in_a_legend():
    axes, title = column(), formula(Model(nonlinearity=LONG))
    with layer(axes, title, Look(None, None)):
        axes.plot([1, 2])
    assert lies_in_its_figure(axes.title) and "…" in title
    with layer(axes, "another", Look(None, None)):
        axes.plot([2, 1])
    assert lies_in_its_figure(axes.get_legend()) and not axes.get_title()


@pytest.mark.filterwarnings("ignore:Animation was deleted")
def test_the_texts_of_a_solution_and_of_its_run_stay_in_the_figure():
    u = solve_at_frequency(0.7654321, 3, focusing=True)
    assert lies_in_its_figure(u.plot(column()).title)
    u.animate(axes := column(), frames=2)
    assert lies_in_its_figure(axes.title)
    assert lies_in_its_figure(u.evolve(1, 0.1).plot(column()).get_legend())


def test_each_of_many_diagrams_has_its_own_colour():
    axes, used = Figure(layout="constrained").subplots(), []
    for number in range(9):
        with layer(axes, str(number), Look(None, None)) as colour:
            used.append(to_hex(colour))
    assert len(set(used)) == 9


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("note", ["", "threshold of ln|μ|: 0.02"])
def test_a_legend_leaves_the_curves_free_and_the_axes_wide(layout, note):
    axes = column(layout)
    with layer(axes, "title", Look(None, None), note):
        for label in "not judged", "no growth", "unstable", "change of stability":
            axes.plot(np.sin(np.arange(50)), label=label)
        axes.set_xlabel("Ω")
    legend = axes.get_legend()
    assert lies_in_its_figure(legend) and axes.get_position().width > 0.7
    assert legend.get_window_extent().y1 < axes.xaxis.label.get_window_extent().y0


def test_a_legend_stays_inside_where_there_is_room(small):
    axes = small.plot(column())
    assert lies_in_its_figure(axes.get_legend())
    assert axes.bbox.count_contains(axes.get_legend().get_window_extent().corners()) == 4
