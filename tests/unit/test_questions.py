"""A Diagram, asked questions: traced here, loaded, focusing, or stored with few coefficients."""

import pickle
import shutil
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import DATA, TIPS

import cubicwave
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.landmarks import search_until_complete
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.tables.assembly import Assembly
from cubicwave.diagram.windows.merging import trace_window
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.truncation import Truncation
from cubicwave.paper.focusing.image import transform_diagram
from cubicwave.pipeline.config.ranges import span_of
from cubicwave.results.stored import StoredCurves
from cubicwave.storage import tables
from cubicwave.storage.tables import TableFile, write_table

BRANCHES = pd.read_csv(DATA / "branches.csv")


def test_three_solutions_have_the_frequency_of_the_sequel(diagram16):
    energies = [u.energy for u in diagram16.solutions_at(Fraction(69, 40))]
    assert energies == pytest.approx([7.26148, 42.59459, 44.20489], abs=1e-5)


def test_both_arms_of_the_reference_branches_are_found_and_labelled(diagram16):
    curves = StoredCurves(diagram16.points)
    for row in BRANCHES.itertuples():
        found = curves.solutions_at(Fraction(row.omega), (row.j, row.k))
        arm = [u for u in found if u.coefficients[row.j // 2, row.k // 2] * row.resonant > 0]
        assert min(abs(u.energy / row.energy_16x16 - 1) for u in arm) < 1e-6


def test_labels_name_the_trunk_and_the_mode_that_leads_a_branch(diagram16):
    for tip in TIPS.query("modes == 16").itertuples():
        rows = diagram16.branch(tip.j, tip.k)
        assert (rows.query("event == 'tip'")["omega"] - tip.omega).abs().min() < 1e-9
        high = np.abs(np.stack(rows.query("resonant.abs() > 0.1 * norm")["coefficients"]))[:, 16:]
        assert (
            high.argmax(axis=1) + 16 == Basis(Truncation(16, 16), PAPER).position(tip.j, tip.k)
        ).all()
    for row in diagram16.branch(1, 1)[1:].sample(60, random_state=0).itertuples():
        assert row.energy == pytest.approx(cubicwave.solve_at_frequency(row.omega).energy, rel=0.15)


def test_the_trunk_keeps_its_label_beside_a_wide_gap(diagram16):
    beside = diagram16.branch(3, 5).query("omega < 1.735")
    assert beside["energy"].min() > 30


def test_a_special_point_is_one_solution_at_its_own_frequency(diagram8):
    for point in diagram8.special_points.itertuples():
        energies = np.array([u.energy for u in diagram8.solutions_at(point.omega)])
        assert np.count_nonzero(np.abs(energies / point.energy - 1) < 1e-9) == 1


def test_questions_that_a_diagram_cannot_answer_are_refused(diagram8):
    for ask in (
        lambda: diagram8.solutions_at(21),
        lambda: diagram8.solutions_at("2"),
        lambda: diagram8.branch(3, 17),
        lambda: diagram8.branch(2, 5),
        lambda: diagram8.solution(0.5),
        lambda: cubicwave.trace_diagram(3, scope="all"),
        lambda: cubicwave.trace_diagram(3, omega_max="2"),
    ):
        with pytest.raises(ValueError):
            ask()
    with pytest.raises(cubicwave.CubicwaveError, match=r"Choose one of .*format-1"):
        cubicwave.load_diagram(DATA)


def test_a_focusing_diagram_answers_with_the_images(diagram8):
    image = cubicwave.trace_diagram(8, omega_max=20, focusing=True)
    for u, v in zip(
        image.solutions_at(40 / 69),
        sorted((v.swapped() for v in diagram8.solutions_at(69 / 40)), key=lambda v: v.energy),
        strict=True,
    ):
        assert u.focusing and u.coefficients == pytest.approx(v.coefficients, abs=1e-9)
    assert image.branch(5, 3).index.equals(diagram8.branch(3, 5).index)
    assert set(image.special_points["row"]) == set(diagram8.special_points["row"])
    assert image.curves[["start", "end"]].equals(diagram8.curves[["start", "end"]])
    for diagram in (image, diagram8):
        axes = diagram.plot(Figure().subplots())
        assert np.nanmax(axes.lines[0].get_xdata()) == pytest.approx(diagram.points["omega"].max())
        assert len(repr(diagram)) < 100


@pytest.fixture(scope="module")
def thinned(tmp_path_factory):
    """The diagram of `diagram8` and its image, with one row in 12 stored."""
    plan = DiagramPlan(
        Basis(Truncation(8, 8), PAPER), span_of(PAPER, 20.0), StepControl(), 64, store_every=12
    )
    survey, folder = trace_window(plan, 0, []), tmp_path_factory.mktemp("thinned")
    points = Assembly(survey, search_until_complete(survey), False).points()
    write_table(source := folder / "diagram/8x8/points.parquet", points, {"truncation": "8x8"})
    images = transform_diagram(TableFile(source).groups(), plan.truncation)
    settings = {"truncation": "8x8", "focusing": True}
    write_table(folder / "focusing/8x8/points.parquet", images, settings)
    return folder


@pytest.mark.filterwarnings("ignore:The audit")
@pytest.mark.parametrize("equation", ["diagram", "focusing"])
def test_the_backbone_of_a_thinned_table_is_that_of_the_whole(thinned, diagram8, equation):
    diagram = cubicwave.load_diagram(thinned / equation / "8x8")
    axes = diagram.plot(Figure().subplots(), branch=(3, 5), vertical="displacement")
    drawn = dict(axes.lines[0].get_xydata())
    rows = pd.concat(diagram.arms(3, 5))
    assert (~rows["stored"]).sum() > 20
    for row, omega in rows["omega"].items():
        u = diagram8.solution(row)
        u = u.swapped() if equation == "focusing" else u
        assert drawn[omega] == pytest.approx(u.displacement, rel=1e-7)


@pytest.mark.filterwarnings("ignore:The audit")
@pytest.mark.parametrize("equation", ["diagram", "focusing"])
def test_any_row_of_a_thinned_table_is_found_again(thinned, diagram8, equation):
    diagram = cubicwave.load_diagram(thinned / equation / "8x8")
    absent = diagram.points.index[diagram.points["coefficients"].isna()]
    assert len(absent) > 0.8 * len(diagram.points)
    for row in absent[::4]:
        expected = (
            diagram8.solution(row).swapped() if equation == "focusing" else diagram8.solution(row)
        )
        found = diagram.solution(row)
        assert found.coefficients == pytest.approx(expected.coefficients, abs=1e-8)
        assert found.residual() < 1e-12 and found.omega == pytest.approx(expected.omega, abs=1e-14)
    u = cubicwave.load_solution(thinned / equation / "8x8/points.parquet", absent[-1])
    assert u.energy == pytest.approx(diagram.points["energy"][absent[-1]])


def test_a_row_that_is_found_again_must_match_its_energy(thinned):
    points = cubicwave.read_table(thinned / "diagram/8x8/points.parquet")
    curves = StoredCurves(points.assign(energy=points["energy"] * 1.001))
    with pytest.raises(SolverError, match="its curve led to"):
        curves.solution(points.index[~points["stored"]][50])


def test_tables_of_different_runs_are_not_taken_for_one_diagram(diagram8, tmp_path):
    write_table(
        tmp_path / "points.parquet", diagram8.points, {"truncation": "8x8", "omega_max": 20}
    )
    write_table(tmp_path / "audit.parquet", diagram8.audit, {"truncation": "8x8", "omega_max": 2})
    with pytest.raises(cubicwave.CubicwaveError, match="differ in omega_max"):
        cubicwave.load_diagram(tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        lambda points: points.sort_values("energy", inplace=True),
        lambda points: points.sort_values("energy", inplace=True, ignore_index=True),
        lambda points: points.query("omega > 1.7 and event == ''", inplace=True),
        lambda points: points.dropna(inplace=True, ignore_index=True),
    ],
)
@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("asked_before", [False, True])
def test_points_may_be_changed_in_place(thinned, diagram8, change, asked_before):
    diagram = cubicwave.load_diagram(thinned / "diagram/8x8")
    if asked_before:
        diagram.solution(5)
    change(diagram.points)
    arm = diagram.branch(3, 5)
    for row in [(arm["omega"] - 69 / 40).abs().idxmin(), *diagram.points.index[::97]]:
        u, expected = diagram.solution(row), diagram.points.loc[row]
        assert (u.omega, u.energy) == pytest.approx((expected["omega"], expected["energy"]))
    found, wanted = ([u.energy for u in d.solutions_at(69 / 40)] for d in (diagram, diagram8))
    assert found == pytest.approx(wanted)
    lines = [d.plot(Figure().subplots()).lines[0].get_xydata() for d in (diagram, diagram8)]
    assert np.allclose(*lines, equal_nan=True)
    diagram.points["omega"] *= 2
    with pytest.raises(cubicwave.CubicwaveError, match="has been changed"):
        diagram.solution(row)


def test_there_are_solutions_right_beside_every_crossing(diagram16):
    crossings = diagram16.special_points.query("kind == 'crossing'")["omega"]
    omegas = np.outer(crossings, 1 + np.array([-1e-8, -1e-10, -1.5e-12, 1.5e-12, 1e-10]))
    for omega in [1.30985904406, *omegas.flat]:
        assert max(u.residual() for u in diagram16.solutions_at(omega)) < 1e-9


def test_whatever_the_library_returns_can_be_pickled(thinned):
    diagram = cubicwave.load_diagram(thinned / "diagram/8x8")
    (u,) = diagram.solutions_at(1.5)
    answers = (diagram, u, u.stability(), cubicwave.prove(u, "3/2"))
    copies = pickle.loads(pickle.dumps(answers))
    assert repr(copies) == repr(answers)
    assert copies[0].solution(77).energy == diagram.solution(77).energy


@pytest.mark.parametrize("linked", ["results", "results/focusing", "results/focusing/3x3"])
def test_a_focusing_diagram_behind_a_link_has_its_audit(tmp_path, linked):
    shutil.copytree(DATA / "format-2/results", tmp_path / "results")
    (tmp_path / linked).rename(tmp_path / "elsewhere")
    (tmp_path / linked).symlink_to(tmp_path / "elsewhere")
    (tmp_path / "shortcut").symlink_to(DATA / "format-2/results/focusing/3x3")
    for folder in ("results/focusing/3x3", "shortcut"):
        assert cubicwave.load_diagram(tmp_path / folder).audit["complete"].item()
    shutil.rmtree(tmp_path / "results/diagram")
    with pytest.warns(UserWarning, match="audit .* is empty"):
        assert cubicwave.load_diagram(tmp_path / "results/focusing/3x3").audit.empty


def test_a_focusing_diagram_knows_why_its_curves_failed(monkeypatch):
    monkeypatch.setattr(
        "cubicwave.api.tracing.StepControl", lambda step: StepControl(step, max_steps=30)
    )
    curves = cubicwave.trace_diagram(4, focusing=True, accept_incomplete=True).curves
    assert curves.query("end == 'failed'")["failure"].str.contains("limit of 30 steps").all()
    assert (curves["end"] == "failed").any()


@pytest.mark.parametrize("room", [True, False])
def test_mapped_coefficients_are_those_of_the_file(diagram8, tmp_path, monkeypatch, room):
    points = diagram8.points.copy()
    points["coefficients"] = [a if row % 3 else None for row, a in points["coefficients"].items()]
    tables.write_table(path := tmp_path / "points.parquet", points, points.attrs["settings"])
    monkeypatch.setattr(tables, "MAPPED_FROM", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / ("" if room else "absent")))
    mapped, plain = tables.TableFile(path).read_mapped(), cubicwave.read_table(path)
    pd.testing.assert_frame_equal(mapped, plain, check_exact=True)
    assert mapped.attrs == plain.attrs and type(mapped["coefficients"][1]) is np.ndarray
    assert isinstance(mapped["coefficients"][1].base.base, np.memmap) == room


@pytest.mark.parametrize("focusing", [False, True])
def test_a_copy_in_a_wider_class_has_the_energies_of_its_solutions(focusing):
    copy = cubicwave.trace_diagram(3, omega_max=3, focusing=focusing).rescaled(2, 1)
    for table, rows in (
        (copy.points, copy.points.index),
        (copy.special_points, copy.special_points["row"]),
    ):
        assert table["energy"].tolist() == pytest.approx(
            [copy.solution(row).energy for row in rows]
        )
    assert len(copy.branch(3, 5)) > 10 and len(copy.arms(3, 5)) == 2
