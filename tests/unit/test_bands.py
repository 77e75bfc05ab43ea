"""The trunk's bands against the crossings of the wider classes, and against the multipliers."""

import numpy as np
import pytest

from cubicwave import Model, converge, solve_at_frequency, trace_diagram
from cubicwave.stability.bands import trunk_bands


@pytest.fixture(scope="module")
def table():
    table, left_out, _ = trunk_bands(Model(), 3.2)
    assert left_out == []
    return table.dropna().set_index(["j", "k"])


def real_rates(omega, model):
    exponents = converge(solve_at_frequency(omega, 24, model=model)).stability().exponents
    return exponents.real[(np.abs(exponents.imag) < 1e-9) & (exponents.real > 0)]


def test_the_published_bands(table):
    for mode, (cosine, sine, rate) in {
        (2, 3): (1.676025, 1.710039, 0.086),
        (4, 7): (1.804674, 1.805096, 0.0027),
        (2, 4): (2.321984, 2.404397, 0.143),
        (2, 5): (2.966059, 3.096607, 0.173),
    }.items():
        assert table.loc[mode].iloc[:4].tolist() == pytest.approx([cosine, sine] * 2, abs=6e-7)
        assert table.loc[mode, "log_multiplier"] == pytest.approx(rate, abs=5e-4)


@pytest.mark.parametrize(("model", "modes"), [(Model(), (12, 16)), (Model(1, 0), (14, 8))], ids=str)
def test_every_band_lies_between_crossings_of_the_cosine_and_the_sine_diagram(model, modes):
    feet = {}
    for time in ("cosine", "sine"):
        wide = Model(model.bending, model.tension, time=time, space="all")
        diagram = trace_diagram(modes, omega_max=2.45, model=wide)
        crossings = diagram.special_points.query("kind == 'crossing' and j * k % 2 == 0 and j < 7")
        on_trunk = [
            np.isclose(solve_at_frequency(c.omega, modes, model=wide).energy, c.energy, rtol=1e-6)
            for c in crossings.itertuples()
        ]
        feet[time] = crossings[on_trunk].set_index(["j", "k"])["omega"]
    found = trunk_bands(model, 2.45).table.dropna().set_index(["j", "k"])
    assert (found["cosine_foot"] - feet["cosine"][found.index]).abs().max() < 1e-6
    # The sine class is a quarter period later, when a sine of odd j is a cosine again.
    even = found.query("j % 2 == 0")
    assert (even["sine_foot"] - feet["sine"][even.index]).abs().max() < 1e-6
    wide_enough = (feet["cosine"] - feet["sine"]).abs() > 1e-6
    assert set(even.index) == set(wide_enough.index[wide_enough]) and len(found) > len(even) > 1


def test_a_real_multiplier_comes_and_goes_within_a_millionth_of_each_edge(table):
    for band in table.query("upper - lower > 1e-4").itertuples():
        for edge, inward in (band.lower, 1e-6), (band.upper, -1e-6):
            inside, outside = (real_rates(edge + step, Model()) for step in (inward, -inward))
            # The trivial pair is split by less.
            assert (inside > 1e-4).sum() == (outside > 1e-4).sum() + 1, band


def test_a_band_is_cut_at_the_end_of_the_range_and_low_orders_may_be_absent():
    last = trunk_bands(Model(), 1.7).table.iloc[-1]
    assert (last["j"], last["k"], last["upper"]) == (2, 3, 1.7) and last["sine_foot"] > 1.71
    assert trunk_bands(Model(), 1.3).table[["j", "k"]].to_numpy().tolist() == [[4, 5]]
    assert trunk_bands(Model(), 1.0001).table.empty


def test_a_focusing_trunk_has_bands_up_to_its_degenerate_frequencies():
    model = Model(mass=5, focusing=True)
    found, left_out, _ = trunk_bands(model, 0.5)
    assert "every mode (j,j) resonates" in left_out[0]
    for band in found.query("log_multiplier > 1e-3").itertuples():
        rates = real_rates((band.lower + band.upper) / 2, model)
        assert np.abs(rates / band.log_multiplier - 1).min() < 1e-3
    assert (found["log_multiplier"] > 1e-3).sum() > 2


@pytest.mark.parametrize(
    ("model", "end"),
    [
        (Model(nonlinearity="u**5"), 3.5),
        (Model(nonlinearity="u**3/sin(x)**2", space="even"), 3.7),
        (Model(1, 0), 6),
        (Model(focusing=True), 0.5),
    ],
    ids=str,
)
def test_the_bands_are_where_the_trunk_has_a_real_multiplier(model, end):
    found, left_out, _ = trunk_bands(model, end, is_default=True)
    assert not left_out
    random, wide = np.random.default_rng(0), found.query("log_multiplier > 0.02")
    inside = (wide["lower"] + wide["upper"]).sample(3, random_state=random) / 2
    anywhere = model.frequency(model.progress(end) ** np.sqrt(random.random(10)))
    for omega in [*inside, *anywhere]:
        listed = (found["lower"] < omega) & (omega < found["upper"])
        assert (real_rates(omega, model) > 1e-3).sum() == listed.sum(), omega


def test_a_real_multiplier_beside_a_gap_has_a_band():
    quintic = Model(nonlinearity="u**5")
    found = trace_diagram(3, model=quintic, omega_max=2).bands()
    (rate,) = found.query("lower < 1.783 < upper")["log_multiplier"]
    assert real_rates(1.783, quintic).max() == pytest.approx(0.125, abs=1e-3)
    assert rate == pytest.approx(0.13, abs=0.01)


def test_a_longer_range_only_adds_bands():
    model = Model(nonlinearity="u**3*(1 + cos(x)/2)", space="all")
    short, long = (trunk_bands(model, end, is_default=True) for end in (1.75, 2.4))
    assert not long.left_out and len(long.table.dropna()) == 7
    assert long.table[: len(short.table)].to_numpy() == pytest.approx(
        short.table.to_numpy(), abs=1e-6, nan_ok=True
    )


def test_an_integrable_equation_has_no_band_and_no_warning():
    found, left_out, _ = trunk_bands(Model(nonlinearity="sinh(u)"), 3.3, is_default=True)
    assert found.empty and not left_out


def test_the_widest_instability_of_a_focusing_trunk_is_a_band():
    model = Model(focusing=True)
    assert real_rates(0.41, model).max() > 4
    assert len(trunk_bands(model, 0.4).table.query("lower < 0.41 < upper and log_multiplier > 1"))
