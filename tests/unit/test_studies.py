import numpy as np
import pytest
from support import REFERENCE, TIPS, agrees

import cubicwave
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import FOCUSING, GalerkinSystem, Jacobian
from cubicwave.plots.plane import smooth
from cubicwave.studies.anatomy import branch_anatomy
from cubicwave.studies.convergence import residual_convergence
from cubicwave.studies.focusing import compare_diagrams, direct_diagram, transform_diagram
from cubicwave.studies.scaling import compare_with_trunk
from cubicwave.studies.static import static_solutions
from cubicwave.truncation import Truncation

SIXTEEN = Truncation(16, 16)


def assert_morse_indices(table, system):
    for row in table.query("event == ''").iloc[2::5].itertuples():
        values = np.linalg.eigvalsh(
            Jacobian(system, np.append(row.coefficients, row.omega)).dense()
        )
        assert row.morse_index == np.count_nonzero(values < 0)


def test_a_one_mode_secondary_branch_has_a_closed_form():
    table = secondary_branches(SIXTEEN, [(11, 31)], 2.0, StepControl())
    amplitudes = np.stack(table["coefficients"])[:, SIXTEEN.position(11, 31)]
    assert amplitudes**2 == pytest.approx(16 / 9 * (121 * table["omega"] ** 2 - 961), abs=1e-8)
    assert table["omega"].iloc[[0, -1]].tolist() == pytest.approx([31 / 11, 62 / 11])
    (tip,) = table.query("event == 'tip'")["omega"]
    assert tip == pytest.approx(
        TIPS.query("modes == 16 and j == 11 and k == 31")["omega"].item(), abs=1e-9
    )


def test_a_secondary_branch_is_the_rescaled_trunk_with_branches_of_its_own():
    table = secondary_branches(SIXTEEN, [(3, 5)], 2.0, StepControl())
    assert table["residual"].max() < 1e-12
    assert compare_with_trunk(table, SIXTEEN)["energy_deviation"].abs().max() < 1e-5
    own_tip = table.query("event == 'tip'")["omega"].max()
    assert own_tip == pytest.approx(5 / 3 * TIPS["omega"][0], rel=1e-3)
    assert_morse_indices(table, GalerkinSystem(SIXTEEN))


def test_every_branch_can_be_dissected(diagram16):
    for pair in SIXTEEN.resonant_pairs():
        branch = branch_anatomy(diagram16.points, SIXTEEN, pair)
        stations = branch[branch["station"] != ""].set_index("station")
        assert "".join(stations.index) == "abcdefg", pair
        assert abs(stations["fundamental"]["d"]) < 1e-10 < stations["resonant"]["d"]
        assert stations["fundamental"]["a"] > 0 and branch["arclength"].is_monotonic_increasing


def test_the_tip_is_located_again_for_each_truncation():
    tips = residual_convergence([1.5], (3, 5), 16).query("series == 'tip'").set_index("modes")
    for expected in TIPS.query("j == 3 and k == 5").itertuples():
        assert tips["omega"][expected.modes] == pytest.approx(expected.omega, abs=1e-10)


def test_transformed_and_direct_focusing_diagrams_agree():
    source = Truncation(3, 6)
    transformed = transform_diagram(cubicwave.trace_diagram(source, omega_max=20).points, source)
    assert_morse_indices(transformed, GalerkinSystem(source.transposed, FOCUSING))
    direct = direct_diagram(source.transposed, 1 / 20, StepControl())
    assert (compare_diagrams(direct, transformed)["kind"] == "tip").sum() >= len(
        source.resonant_pairs()
    )
    with pytest.raises(SolverError, match="transformed diagram lacks"):
        compare_diagrams(direct, transformed.assign(energy=transformed["energy"] * 1.001))


def test_a_point_that_solves_nothing_fails_the_focusing_transform(diagram8):
    with pytest.raises(SolverError, match="does not solve the focusing system"):
        transform_diagram(
            diagram8.points.assign(omega=diagram8.points["omega"] + 1e-6), Truncation(8, 8)
        )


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
