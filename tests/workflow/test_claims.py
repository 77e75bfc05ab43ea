"""Every claim at the paper's sizes, and for each a corruption that changes its verdict."""

import re

import numpy as np
import pandas as pd
import pytest
from support import curves_in, snakemake

from cubicwave import read_table, trace_diagram
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.paper.anatomy import branch_anatomy
from cubicwave.paper.claims.branches import sign_flip
from cubicwave.paper.claims.equations import equation_index
from cubicwave.paper.claims.findings import Finding
from cubicwave.paper.claims.printed.identities import identities_table
from cubicwave.paper.claims.printed.misprints import misprints_table
from cubicwave.paper.claims.review import outcomes_of, review_claims
from cubicwave.paper.convergence import residual_convergence
from cubicwave.paper.focusing.direct import direct_diagram
from cubicwave.paper.focusing.image import transform_diagram
from cubicwave.paper.focusing.static import static_solutions
from cubicwave.paper.scaling import compare_with_trunk
from cubicwave.paper.series.closed_forms import constants_table
from cubicwave.paper.series.high_order import series_study
from cubicwave.paper.series.small_amplitude import sweep
from cubicwave.paper.tips import PAPER_TIPS
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import write_table

PAPER = Truncation(16, 16)
SETTINGS = {
    "truncation": "16x16",
    "omega_max": 200.0,
    "accept_incomplete": False,
    "steps": {"max_step": 0.1},
    "modes": 16,
    "digits": 30,
}


def evidence(table, **settings):
    """As the stage reads it: with settings, and without coefficients."""
    table = table.drop(columns="coefficients", errors="ignore")
    table.attrs = {"settings": SETTINGS | settings}
    return table


@pytest.fixture(scope="module")
def sound(diagram16):
    parts, small = (
        secondary_branches(Basis(PAPER, Model()), PAPER_TIPS, 1.2, StepControl()),
        Truncation(4, 4),
    )
    secondary = pd.concat(parts, ignore_index=True)
    found = {
        "constants": constants_table(2, 30),
        "identities": identities_table(30),
        "misprints": misprints_table(),
        "frequency": series_study(8, 8, 30).frequency,
        "sweep": sweep(["5e-5", "1e-4", "2e-4"], 16, 30),
        "points": diagram16.points,
        "special_points": diagram16.special_points,
        "audit": diagram16.audit,
        "secondary": secondary,
        "scaling": compare_with_trunk(curves_in(secondary, 16)),
        "anatomy": branch_anatomy(StoredCurves(diagram16.points), PAPER_TIPS[0]),
        "residuals": residual_convergence([2.66911, 2.6504], (3, 5), 46),
        "focusing": next(transform_diagram([diagram16.points], PAPER)),
        "static": static_solutions(3, 30),
        "direct": direct_diagram(small, 1 / 20, StepControl()),
        "transformed": next(transform_diagram([trace_diagram(4, omega_max=20).points], small)),
    }
    return {name: evidence(table) for name, table in found.items()}


def changed(column, change, rows="index == index"):
    def corrupt(table):
        chosen = table.eval(rows)
        return table.assign(**{column: table[column].mask(chosen, change(table[column]))})

    return corrupt


def shifted(column, by, rows="index == index"):
    return changed(column, lambda values: values + by, rows)


def retyped(column, old, new):
    return changed(column, lambda values: values.str.replace(old, new))


def without(rows):
    return lambda table: table[~table.eval(rows)]


PATH = "path of solutions"
FLIP = "fundamental mode reversed"
CORRUPTIONS = [
    ("modulus k$", "constants", retyped("value", "0.4510755", "0.4510756")),
    ("identities of", "identities", shifted("log10_defect", 80)),
    ("identities of appendix A", "identities", shifted("log10_defect", np.nan, "index == 25")),
    ("^misprint$", "misprints", shifted("corrected", 1e-9)),
    ("^misprint$", "misprints", changed("printed", lambda v: 0 * v)),
    ("ξ₂, from the recursion", "frequency", retyped("xi", "003906", "003907")),
    ("ξ₄, from the recursion", "frequency", retyped("xi", "76293", "76294")),
    ("ξ₂ of the focusing", "frequency", retyped("xi_focusing", "003906", "003907")),
    ("ξ₄ of the focusing", "frequency", retyped("xi_focusing", "76293", "76294")),
    ("simple relation|at −ε²", "frequency", retyped("xi_focusing", "2.2301", "2.2302")),
    ("slope of ‖u − εu⁽¹⁾‖", "sweep", shifted("first_order_error", 1e-16)),
    ("slope of .* ε³u", "sweep", shifted("third_order_error", 1e-26)),
    ("slope of .Ω_N", "sweep", shifted("frequency_error", 1e-32)),
    ("Galerkin frequencies", "sweep", retyped("omega", "390624", "390634")),
    ("frequency of the tip|lies on a loop", "special_points", without("j == 3 and k == 5")),
    ("frequency of the tip", "special_points", shifted("omega", 1e-4)),
    ("turns back", "audit", shifted("tips_reached", -1)),
    ("turns back", "special_points", without("j == 7 and k == 9")),
    ("turns back", "points", shifted("fundamental", 1e-6, "event == 'tip'")),
    (PATH, "points", without("curve == 0 and 20 < omega < 40")),
    (PATH, "points", without("omega > 100")),
    (PATH, "points", without("event == 'origin'")),
    (PATH, "points", changed("fundamental", lambda v: -v, "omega > 20")),
    (PATH, "points", shifted("residual", 1e-6, "index == 100")),
    (PATH, "points", changed("curve", lambda v: v + 99, "omega > 20")),
    ("count of components", "audit", changed("components", lambda v: 0 * v + 999)),
    ("count of components", "points", retyped("event", "crossing", "")),
    ("lies on a loop", "points", changed("curve", lambda v: 0 * v)),
    ("no further features", "special_points", shifted("omega", 9, "kind == 'fold'")),
    ("is born", "secondary", shifted("omega", 1e-4)),
    ("rescaled trunk", "scaling", shifted("energy_deviation", 0.1)),
    (FLIP, "anatomy", changed("fundamental", abs)),
    (FLIP, "anatomy", changed("fundamental", lambda v: 1e-13 * v, "station == 'g'")),
    (FLIP, "anatomy", changed("fundamental", lambda v: v / 2)),
    (FLIP, "anatomy", shifted("fundamental", 1e-6, "station == 'd'")),
    (FLIP, "anatomy", shifted("branch_k", 2, "station == 'a'")),
    (FLIP, "anatomy", without("station == 'g'")),
    ("machine precision|exponentially", "residuals", shifted("pde_residual", 1e-2)),
    ("staircase|2.6504", "residuals", changed("pde_residual", lambda v: 0.9**v.index)),
    ("N = 15 .* 2.66911", "residuals", shifted("pde_residual", 1, "modes == 15")),
    ("E₁ of the static", "static", retyped("energy", "0.5081", "0.5082")),
    ("κ⁴E₁", "static", shifted("quadrature_energy", 1e-6, "kappa == 3")),
    ("κ⁴E₁", "static", shifted("residual", 1e-6)),
    ("approaches E₁", "focusing", shifted("energy", 0.05)),
    ("towards the origin", "focusing", changed("energy", lambda v: v.clip(lower=0.4))),
    ("focusing system itself", "direct", without("event in ['fold', 'tip']")),
    ("focusing system itself", "transformed", without("event == 'fold'")),
    ("focusing system itself", "direct", shifted("energy", 1e-5)),
]


def verdicts(tables):
    return {o.claim: o.verdict for o in outcomes_of(tables) if isinstance(o, Finding)}


@pytest.fixture(scope="module")
def review(sound):
    return review_claims(sound)


def aimed_at(review, pattern):
    """The claims that a pattern names by their text, or by their verdict."""
    table = review.table
    return set(
        table["claim"][
            table["claim"].str.contains(pattern) | table["verdict"].str.contains(pattern)
        ]
    )


def test_verdicts_at_the_papers_sizes(review):
    claims = review.table
    assert claims.groupby(["source", "verdict"]).size().to_dict() == {
        ("paper", "confirmed"): 31,
        ("paper", "misprint"): 12,
        ("paper", "not reproduced"): 2,
        ("cubicwave", "confirmed"): 5,
    }
    assert claims["claim"].is_unique and review.unchecked.empty
    assert (claims.query("verdict != 'confirmed'")["explanation"] != "").all()
    assert claims[claims["claim"].str.contains("2.6504")]["source"].tolist() == ["cubicwave"]
    assert "45 checked: 31 confirmed" in review.page() and "Not checked" not in review.page()


def test_places_are_printed_numbers_and_no_equation_is_left_out(review):
    assert review.table["where"].str.match(r"(Eqs?|Secs?|Figs?|App)\. \(?[1-9ABC]").all()
    assert not re.search(r"eqn?:", review.page())
    index = equation_index(review.table).set_index("equation")["status"]
    assert len(index) == 48 and "unchecked" not in set(index)
    assert index.index[index == "misprint"].tolist() == ["(2.23)", "(A.1)", "(C.1)"]
    fewer = review.table[~review.table["claim"].str.contains("appendix B")]
    assert equation_index(fewer).query("status == 'unchecked'")["equation"].tolist() == ["(B.2)"]


@pytest.mark.parametrize(("pattern", "name", "corrupt"), CORRUPTIONS)
def test_a_corrupted_table_changes_the_verdict(sound, review, pattern, name, corrupt):
    before = review.table.set_index("claim")["verdict"]
    after = verdicts(sound | {name: evidence(corrupt(sound[name]))})
    claims = aimed_at(review, pattern)
    assert claims and all(after[claim] != before[claim] for claim in claims)


def test_no_claim_lacks_a_corruption(review):
    covered = set().union(*(aimed_at(review, pattern) for pattern, _, _ in CORRUPTIONS))
    assert covered == set(review.table["claim"])


def test_a_difference_without_an_explanation_is_an_error(sound):
    with pytest.raises(SolverError, match=r"count of components.*stated 999, computed 3"):
        review_claims(sound | {"audit": sound["audit"].assign(components=999)})


def test_a_path_may_end_at_a_node_only_in_the_trunks_family(sound):
    points = sound["points"].query("curve > 0 or omega < 50").copy()
    points.loc[points.query("curve == 0").index[-1], "event"] = "node"
    for scope, verdict in (("trunk_family", "confirmed"), ("connected", "not reproduced")):
        found = verdicts(sound | {"points": evidence(points, scope=scope)})
        assert [value for claim, value in found.items() if PATH in claim] == [verdict]


def test_every_branch_returns_to_the_trunk_reversed(diagram16):
    curves = StoredCurves(diagram16.points)
    for pair in curves.basis.resonant_pairs():
        (finding,) = sign_flip({"anatomy": branch_anatomy(curves, pair)})
        assert finding.verdict == "confirmed", finding.computed


def test_a_corrupted_result_fails_the_build(rebuilt):
    path = rebuilt / "results/perturbation/frequency.parquet"
    table = read_table(path)
    settings, provenance = table.attrs["settings"], table.attrs["provenance"]
    write_table(path, table.assign(xi=table["xi_focusing"]), settings, provenance=provenance)
    for _ in range(2):  # the earlier claims come back, but must not count as current
        assert "Unexpected differences" in snakemake(rebuilt, "claims", succeeds=False)
