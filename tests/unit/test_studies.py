import numpy as np
import pandas as pd
import pytest
from support import REFERENCE, TIPS, agrees, curves_in

import cubicwave
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.equation import FOCUSING, PAPER
from cubicwave.model.labels import descriptors
from cubicwave.model.truncation import Truncation
from cubicwave.paper.anatomy import branch_anatomy
from cubicwave.paper.convergence import residual_convergence
from cubicwave.paper.focusing.comparison import compare_diagrams
from cubicwave.paper.focusing.direct import direct_diagram
from cubicwave.paper.focusing.image import transform_diagram
from cubicwave.paper.focusing.static import static_solutions
from cubicwave.paper.scaling import compare_with_trunk
from cubicwave.plots.plane import smooth
from cubicwave.results.stored import StoredCurves

SIXTEEN = Basis.of((16, 16), PAPER)


def secondary_table(pairs):
    return pd.concat(secondary_branches(SIXTEEN, pairs, 2.0, StepControl()), ignore_index=True)


def assert_morse_indices(table, system):
    for row in table.query("event == ''").iloc[2::5].itertuples():
        values = np.linalg.eigvalsh(
            Jacobian(system, np.append(row.coefficients, row.omega)).dense()
        )
        assert row.morse_index == np.count_nonzero(values < 0)


def test_a_one_mode_secondary_branch_has_a_closed_form():
    table = secondary_table([(11, 31)])
    amplitudes = np.stack(table["coefficients"])[:, SIXTEEN.position(11, 31)]
    assert amplitudes**2 == pytest.approx(16 / 9 * (121 * table["omega"] ** 2 - 961), abs=1e-8)
    assert table["omega"].iloc[[0, -1]].tolist() == pytest.approx([31 / 11, 62 / 11])
    (tip,) = table.query("event == 'tip'")["omega"]
    assert tip == pytest.approx(
        TIPS.query("modes == 16 and j == 11 and k == 31")["omega"].item(), abs=1e-9
    )


def test_a_secondary_branch_is_the_rescaled_trunk_with_branches_of_its_own():
    table = secondary_table([(3, 5)])
    assert table["residual"].max() < 1e-12
    assert compare_with_trunk(curves_in(table, 16))["energy_deviation"].abs().max() < 1e-5
    own_tip = table.query("event == 'tip'")["omega"].max()
    assert own_tip == pytest.approx(5 / 3 * TIPS["omega"][0], rel=1e-3)
    assert_morse_indices(table, GalerkinSystem.of(SIXTEEN))


def test_every_secondary_branch_passes_its_tip_with_the_right_morse_indices():
    table = secondary_table(SIXTEEN.resonant_pairs())
    lowest = table.query("event == 'tip'").groupby(["j", "k"])["omega"].min()
    expected = TIPS.query("modes == 16").set_index(["j", "k"])["omega"]
    assert lowest.tolist() == pytest.approx(expected[lowest.index].tolist(), abs=1e-9)
    assert len(lowest) == 105
    assert_morse_indices(table.query("energy > 1e-2").iloc[::5], GalerkinSystem.of(SIXTEEN))


def test_every_branch_runs_from_the_trunk_to_its_tip_and_back(diagram16):
    curves = StoredCurves(diagram16.points)
    for pair in SIXTEEN.resonant_pairs():
        branch = branch_anatomy(curves, pair)
        stations = branch[branch["station"] != ""].set_index("station")
        assert "".join(stations.index) == "abcdefg", pair
        assert abs(stations["fundamental"]["d"]) < 1e-10 and stations["resonant"]["d"] > 0.1
        assert branch["arclength"].is_monotonic_increasing
        for name, sign in (("a", 1), ("g", -1)):
            trunk = cubicwave.solve_at_frequency(stations["omega"][name])
            assert stations["energy"][name] == pytest.approx(trunk.energy, rel=0.02), pair
            assert sign * stations["fundamental"][name] == pytest.approx(
                trunk.coefficients[0, 0], rel=0.01
            )
        # No station has strayed up a side branch, where the energy is many times the tip's.
        assert branch["energy"].max() < 1.1 * stations["energy"]["d"], pair


def test_a_branch_that_is_cut_off_from_the_trunk_has_no_anatomy():
    points = cubicwave.trace_diagram(4, omega_max=2.43).points
    with pytest.raises(SolverError, match="does not come down to the trunk"):
        branch_anatomy(StoredCurves(points), (3, 7))


def test_the_tip_is_located_again_for_each_truncation():
    tips = residual_convergence([1.5], (3, 5), 16).query("series == 'tip'").set_index("modes")
    for expected in TIPS.query("j == 3 and k == 5").itertuples():
        assert tips["omega"][expected.modes] == pytest.approx(expected.omega, abs=1e-10)


def test_transformed_and_direct_focusing_diagrams_agree():
    source = Truncation(3, 6)
    transformed = cubicwave.trace_diagram(source.transposed, omega_max=20, focusing=True).points
    assert_morse_indices(transformed, GalerkinSystem(source.transposed, FOCUSING))
    direct = direct_diagram(source.transposed, 1 / 20, StepControl())
    assert (compare_diagrams(direct, transformed)["kind"] == "tip").sum() >= len(
        Basis(source, PAPER).resonant_pairs()
    )
    with pytest.raises(SolverError, match="transformed diagram lacks"):
        compare_diagrams(direct, transformed.assign(energy=transformed["energy"] * 1.001))


def test_a_point_that_solves_nothing_fails_the_focusing_transform(diagram8):
    with pytest.raises(SolverError, match="does not solve the focusing system"):
        wrong = diagram8.points.assign(omega=diagram8.points["omega"] + 1e-6)
        next(transform_diagram([wrong], Truncation(8, 8)))


def test_the_focusing_columns_are_those_of_the_transformed_coefficients(diagram8):
    parts = (
        diagram8.points.iloc[start : start + 333] for start in range(0, len(diagram8.points), 333)
    )
    image = pd.concat(transform_diagram(parts, Truncation(8, 8)))
    states = np.column_stack([np.stack(image["coefficients"]), image["omega"]])
    along = np.diff(image["curve"]) == 0
    chords = np.linalg.norm(np.diff(states, axis=0), axis=1)
    assert np.diff(image["arclength"])[along] == pytest.approx(chords[along], rel=1e-5)
    assert (image.groupby("curve")["arclength"].first() == 0).all()
    measured = descriptors(states[:, :-1].reshape(-1, 8, 8), states[:, -1], FOCUSING)
    for name, values in measured.items():
        assert image[name].to_numpy() == pytest.approx(values, abs=1e-9), name


def test_static_solutions_solve_their_equation():
    table = static_solutions(3, 40)
    assert agrees(table["energy"][0], REFERENCE["E1"])
    assert table["quadrature_energy"].tolist() == pytest.approx(
        table["energy"].astype(float).tolist()
    )
    assert table["residual"].max() < 1e-10


def test_drawn_curves_follow_a_finely_traced_diagram():
    coarse, fine = (
        cubicwave.trace_diagram(4, omega_max=2.6, max_step=h).points for h in (0.1, 0.004)
    )
    scale = np.array([0.1, 1.0])  # a zoom 10% wide and a factor e high, some 200 pixels each way
    drawn, exact = (
        np.log(line[line[:, 1] > 0.03]) / scale for line in (smooth(coarse), smooth(fine))
    )
    starts, chords = exact[:-1], np.diff(exact, axis=0)
    for point in drawn[::3]:
        along = np.clip(((point - starts) * chords).sum(1) / ((chords**2).sum(1) + 1e-300), 0, 1)
        assert np.linalg.norm(starts + along[:, None] * chords - point, axis=1).min() < 5e-3
