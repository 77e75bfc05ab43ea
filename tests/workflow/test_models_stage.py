import re

import pandas as pd
import pytest
from support import MODELS, assert_same_types, cubicwave_run, planned_rules

import cubicwave
from cubicwave import Model, read_table
from cubicwave.proofs.verification import report
from cubicwave.stability.bands import trunk_bands

EXPECTED = {
    "beam": (Model(1, 0, -0.5, True), (5, 2), 4),
    "cosine": (Model(time="cosine"), (5, 3), 3),
    "sine_gordon": (Model(nonlinearity="sin(u)"), (4, 5), None),
    "all_modes": (Model(time="cosine", space="all"), (4, 4), 2.5),
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    directory = tmp_path_factory.mktemp("models")
    return directory, cubicwave_run(directory, "models", overlay=MODELS)


@pytest.mark.parametrize("name", EXPECTED)
def test_windows_and_thinning_give_the_diagram_of_the_library(run, name):
    (model, modes, omega_max), folder = EXPECTED[name], run[0] / "results/models" / name
    stored = cubicwave.load_diagram(folder)
    traced = cubicwave.trace_diagram(
        modes, omega_max=omega_max, omega_min=None if omega_max else 1.1, model=model
    )
    assert stored.model == model and stored.audit["complete"][0]
    omegas = traced.special_points["omega"]
    assert stored.special_points["omega"].tolist() == pytest.approx(omegas.tolist(), abs=1e-9)
    for row in stored.points.query("not stored").iloc[::9].itertuples():
        assert stored.solution(row.Index).energy == pytest.approx(row.energy, rel=1e-7)
    for path in folder.rglob("*.parquet"):
        assert Model(**read_table(path).attrs["settings"]["model"]) == model, path
    for kind in ("png", "pdf", "html"):
        assert (run[0] / f"figures/models/{name}.{kind}").stat().st_size > 5000


def test_every_branch_is_proved_or_the_run_says_why_not(run):
    directory, output = run
    tables = {name: directory / f"results/models/{name}/certificates.parquet" for name in EXPECTED}
    assert report(tables["beam"]) and report(tables["cosine"])
    proved = read_table(tables["cosine"]).query("proved")
    assert set(zip(proved["j"], proved["k"], strict=True)) == {(2, 3), (2, 5), (3, 5), (4, 5)}
    assert proved["breaks_symmetry"].tolist() == (proved["j"] % 2 == 0).tolist()
    assert read_table(tables["all_modes"]).empty
    assert_same_types(directory, directory, "cosine", "all_modes")
    assert re.search(r"all_modes.*no proof.*every rational frequency", output, re.DOTALL)
    assert re.search(r"sine_gordon.*no proof.*polynomial", output)
    assert (directory / "figures/classes.png").exists()
    assert (directory / "figures/nonlinearities.png").exists()


def test_a_model_with_a_weight_and_an_even_term_gets_all_its_results(run):
    directory, output = run
    stored = cubicwave.load_diagram(directory / "results/models/oscillon")
    assert stored.model.ends == ("free", "fixed") and stored.audit["complete"].item()
    lowest = stored.solutions_at(1.493)[0]
    assert cubicwave.converge(lowest, 1e-6).energy == pytest.approx(0.51276809, rel=1e-5)
    assert len(read_table(directory / "results/models/oscillon/stability.parquet")) > 5
    assert re.search(r"oscillon.*no proof.*time cosine, space all", output)
    assert (directory / "figures/structures.png").exists()


def test_the_classes_of_one_equation_share_one_search_for_bands(run):
    directory, output = run
    assert output.count("] equation_bands") == 1
    expected = trunk_bands(Model(), 2.5).table
    for name in ("cosine", "all_modes"):
        bands = read_table(directory / f"results/models/{name}/bands.parquet")
        pd.testing.assert_frame_equal(bands, expected)
        assert len(bands) and bands.attrs["settings"]["searched_to"] == 2.5


def test_a_family_is_proved_or_the_run_says_why_not(run):
    directory, output = run
    proved, missing = (directory / f"results/models/beam/families/{n}.parquet" for n in (0, 1))
    family = cubicwave.load_family(proved)
    assert family.omega == (0.6, 0.601) and family.fraction > 0.9
    assert f"beam, on the trunk: {str(family).splitlines()[1]}" in output
    assert "beam, on the arm +1 of (9,9): the diagram has no arm" in output
    with pytest.raises(cubicwave.CubicwaveError, match=r"Nothing is proved.*no arm"):
        report(missing)


@pytest.mark.parametrize(
    ("edit", "is_shipped"),
    [
        ("bending: 1.0, mass: 0, nonlinearity: u^3, mode: 1, focusing: no", True),
        ("bending: 0, tension: 1", False),
    ],
)
def test_the_shipped_families_belong_to_the_shipped_equations(tmp_path, edit, is_shipped):
    edit = f"models={{beam: {{modes: 4x2, {edit}}}}}"
    output = cubicwave_run(tmp_path, "beam", "-n", "--config", edit)
    assert ("rule prove_family:" in output) == is_shipped
    assert ("the shipped families are left out" in output) != is_shipped


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("continuation={modes: 7, omega_max: 9}", set()),
        (
            "models={beam: {proofs: {trunk: []}}}",
            {"attempt_proofs", "collect_proofs", "plot_model", "explore_model"}
            | {"plot_model_stability"},
        ),
        (
            "models={beam: {proofs: {families: [{omega: [0.6, 0.602]}]}}}",
            {"prove_family", "plot_model", "explore_model"},
        ),
        ("models={all_modes: off}", {"plot_classes"}),
        ("models={sine_gordon: {nonlinearity: -sin(-u), mode: 1}}", set()),
    ],
)
def test_an_edit_reruns_exactly_what_depends_on_it(run, edit, expected):
    planned = planned_rules(run[0], "models", "--config", edit, overlay=MODELS)
    assert planned - {"models"} == expected


def test_another_equation_under_the_same_name_is_traced_again(run):
    edit = "models={cosine: {time: sine}}"
    assert "trace_window" in planned_rules(run[0], "models", "--config", edit, overlay=MODELS)


def test_a_forced_stage_repeats_every_job_of_the_models(run, tmp_path):
    forced = planned_rules(run[0], "models", "--forcerun", "models", overlay=MODELS)
    assert forced == planned_rules(tmp_path, "models", overlay=MODELS)


@pytest.mark.slow
def test_each_model_beyond_a_given_range_of_stability_is_warned_of(tmp_path):
    heavy = "models={one: {mass: 200, modes: 1}, two: {mass: 200, modes: 1}}"
    targets = [f"results/models/{name}/stability.parquet" for name in ("one", "two")]
    output = cubicwave_run(tmp_path, *targets, "--config", heavy, overlay=MODELS)
    for name in ("one", "two"):
        assert f"floquet_multipliers {name}: Next to nothing of the diagram is judged" in output


def test_one_model_is_a_target(run):
    output = cubicwave_run(run[0], "cosine", overlay=MODELS)
    assert "Nothing to be done" in output and "cosine, scope" in output and "beam" not in output
    forced = planned_rules(run[0], "models.cosine", "--forcerun", "models.cosine", overlay=MODELS)
    assert {"merge_windows", "collect_proofs", "plot_model"} <= forced


def test_models_are_no_part_of_the_default_build(tmp_path):
    assert "results/models/" not in cubicwave_run(tmp_path, "-n", overlay=MODELS)


def test_an_unknown_name_gets_the_known_ones(tmp_path):
    target = "figures/models/baem.png"
    assert "only beam, cosine" in cubicwave_run(tmp_path, target, overlay=MODELS, succeeds=False)
