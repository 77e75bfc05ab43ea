"""What a stretch says of stability holds all along it."""

import numpy as np
import pandas as pd
import pytest

from cubicwave import Model, converge, solve_at_frequency, trace_diagram
from cubicwave.errors import SolverError
from cubicwave.results.stored import StoredCurves
from cubicwave.stability import curves as plans
from cubicwave.stability.collisions import Forecast
from cubicwave.stability.curves import StabilityPlan, StabilityTables, stability_of_diagram
from cubicwave.stability.floquet import floquet_spectrum
from cubicwave.stability.judging import CLOSE_LOOK, Judge
from cubicwave.stability.laps import LapModes
from cubicwave.storage.tables import read_joined, write_table

QUINTIC = Model(nonlinearity="u**5")


@pytest.fixture(scope="module")
def string():
    return trace_diagram(4, omega_max=4)


def wrong_places(diagram, samples, count):
    """The random places of judged stretches at which a closer look contradicts the verdict."""
    judge, random = Judge(StoredCurves(diagram.points), 2, CLOSE_LOOK), np.random.default_rng(0)
    judged = samples.query("verdict != 'unresolved'")
    lengths = judged["to_row"] - judged["from_row"]
    wrong = []
    for s in judged.sample(count, replace=True, weights=lengths, random_state=random).itertuples():
        probe = judge.probe(random.uniform(s.from_row, s.to_row))
        if probe.grows is not None and (probe.found.growth > s.threshold) != (
            s.verdict == "unstable"
        ):
            wrong.append(abs(probe.found.growth - s.threshold))
    return wrong


def trunk_verdicts(diagram, samples, omega):
    """The verdicts of the stretches through which the trunk passes this frequency."""
    trunk = diagram.points["omega"].where(diagram.points["branch_j"] == 1).to_numpy()
    (rows,) = np.nonzero((trunk[:-1] - omega) * (trunk[1:] - omega) < 0)
    places = rows + (omega - trunk[rows]) / (trunk[rows + 1] - trunk[rows])
    return {
        verdict
        for place in places
        for verdict in samples.query(f"from_row < {place} < to_row")["verdict"]
    }


@pytest.mark.parametrize(
    ("modes", "model", "end"),
    [
        (4, Model(), 4),
        (4, QUINTIC, 3.5),
        ((8, 3), Model(1, 0), 6),
        ((4, 5), Model(time="cosine", space="all"), 2.5),
        (4, Model(nonlinearity="u**3/sin(x)**2"), 3),
        (3, Model(focusing=True), 2),
    ],
    ids=str,
)
def test_few_samples_give_stretches_that_hold_at_random_places(modes, model, end):
    diagram = trace_diagram(modes, model=model, omega_max=end)
    samples = stability_of_diagram(StoredCurves(diagram.points), 10).samples
    judged = samples.query("verdict != 'unresolved'")
    assert (judged["to_row"] - judged["from_row"]).sum() > 0.6 * len(diagram.points)
    assert set(judged["verdict"]) == {"unstable", "no growth"} and judged["threshold"].max() <= 0.05
    wrong = wrong_places(diagram, samples, 100)
    assert len(wrong) <= 1 and max(wrong, default=0) < 0.05


def test_growth_between_the_rows_of_the_trunk_is_found_and_only_by_the_forecast(
    string, monkeypatch
):
    samples = string.stability().samples
    for omega, growth in (3.16, 0.031), (3.265, None):
        assert trunk_verdicts(string, samples, omega) == {"unstable"}
        found = converge(solve_at_frequency(omega), 1e-6).stability()
        assert found.log_multiplier == pytest.approx(growth or 0.16, rel=0.15)
    assert "no growth" not in trunk_verdicts(string, samples, 3.26)
    monkeypatch.setattr(Forecast, "peak", lambda *_: None)
    monkeypatch.setattr("cubicwave.stability.stretches.WIDEST_TURN", np.inf)
    blind = stability_of_diagram(StoredCurves(string.points)).samples
    assert trunk_verdicts(string, blind, 3.16) == {"no growth"}


def test_a_wide_instability_of_the_quintic_trunk_is_not_drawn_solid():
    diagram = trace_diagram(4, model=QUINTIC, omega_max=3.5)
    samples = diagram.stability().samples
    for omega in np.linspace(3.19, 3.355, 12):
        assert "no growth" not in trunk_verdicts(diagram, samples, omega)


def test_the_forecast_gives_the_place_and_the_edges_of_a_band_that_neither_end_shows():
    def modes_at(omega):
        u = solve_at_frequency(omega, 12)
        return [LapModes(u, floquet_spectrum(u, 8, k=1))]

    peak = Forecast(modes_at(1.665), modes_at(1.715)).peak(0.005, 0.02)
    assert 1.665 + 0.05 * peak == pytest.approx((1.676025 + 1.710039) / 2, abs=2e-3)
    reach, _ = Forecast(modes_at(1.67), modes_at(1.69)).reach(1e-6, side=1)
    assert 1.69 - 0.02 * reach == pytest.approx(1.676025, abs=1e-4)
    assert Forecast(modes_at(1.5), modes_at(1.55)).peak(0.005, 0.02) is None


def test_every_change_between_two_samples_is_located(string):
    many, few = string.stability(), stability_of_diagram(StoredCurves(string.points), 12)
    strong = many.samples.query("verdict == 'unstable' and log_multiplier > 0.03")
    edges = many.changes["row"][many.changes["row"].isin(strong[["from_row", "to_row"]].stack())]
    assert len(edges) > 8
    assert np.abs(edges.to_numpy()[:, None] - few.changes["row"].to_numpy()).min(axis=1).max() < 0.1
    for place in few.changes["row"]:
        beside = few.samples.query(f"(from_row == {place!r}) != (to_row == {place!r})")
        assert set(beside["verdict"]) == {"unstable", "no growth"}


def test_what_the_probes_do_not_reach_is_not_judged(string, monkeypatch):
    monkeypatch.setattr(plans, "MOST_PROBES", 3)
    diagram = trace_diagram(4, omega_max=4)
    samples = stability_of_diagram(StoredCurves(diagram.points), 4).samples
    assert 0 < (samples["to_row"] - samples["from_row"]).sum() < len(diagram.points) / 2
    assert not wrong_places(diagram, samples, 20)


def test_a_place_that_does_not_converge_is_unresolved(string, monkeypatch):
    converged = Judge.converged

    def with_gap(judge, place, tolerance):
        if 30 < place < 34:
            raise SolverError("a gap")
        return converged(judge, place, tolerance)

    monkeypatch.setattr(Judge, "converged", with_gap)
    eligible = string.points.index.isin(range(24, 41))
    judge = Judge(StoredCurves(string.points), 2, CLOSE_LOOK)
    samples = StabilityPlan(judge, eligible, np.array([25, 32, 39])).in_one_go().samples
    (gap,) = samples.query("verdict == 'unresolved'").itertuples()
    assert 29.7 < gap.from_row <= 30 and 34 <= gap.to_row < 34.3


def test_shares_of_the_work_give_the_same_tables(string, tmp_path):
    settings = {"samples": 30, "end": 12, "mode_factor": 2, "changes": 3}
    plan = StabilityPlan.of(StoredCurves(string.points), settings)
    for number, part in enumerate([*(slice(n, None, 3) for n in range(3)), slice(999, None)]):
        for name, table in vars(plan.share(part)).items():
            write_table(tmp_path / f"{name}{number}", table, {})
    shares = (read_joined(tmp_path.glob(f"{name}*")) for name in ("samples", "changes"))
    found, whole = plan.joined(StabilityTables(*shares)), plan.in_one_go()
    pd.testing.assert_frame_equal(found.samples, whole.samples, check_exact=True)
    pd.testing.assert_frame_equal(found.changes, whole.changes, check_exact=True)
    assert len(found.changes) == 3 and set(found.changes["branch_j"]) == {1}


def test_a_lone_row_is_judged():
    samples = stability_of_diagram(StoredCurves(trace_diagram(2).points), end=0.5).samples
    assert samples[["row", "verdict"]].to_numpy().tolist() == [[1, "no growth"]]


def test_growth_beside_the_gap_of_a_mode_that_the_diagram_lacks_is_not_called_quiet(monkeypatch):
    diagram = trace_diagram(2, omega_max=2)
    assert converge(solve_at_frequency(1.837)).stability().log_multiplier > 0.06  # that of (5,9)
    assert "no growth" not in trunk_verdicts(diagram, diagram.stability().samples, 1.837)
    monkeypatch.setattr(Judge, "lacks", lambda _, modes: modes.k < 0)
    blind = stability_of_diagram(StoredCurves(diagram.points)).samples
    assert trunk_verdicts(diagram, blind, 1.837) == {"no growth"}


def test_a_probe_at_a_crossing_stays_on_its_own_curve():
    model = Model(nonlinearity="u**3*(1 + 3*cos(2*x)/2)", time="cosine", mode=3)
    points = trace_diagram((3, 5), model=model, omega_max=4).points
    judge = Judge(StoredCurves(points), 2, plans.SURVEY)
    omegas = points.query("event == 'crossing' and truncation_error < 0.05")["omega"]
    found = [judge.probe(row).found.solution.omega for row in omegas.index]
    assert found and found == pytest.approx(omegas.tolist(), rel=0.02)
