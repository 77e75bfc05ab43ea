"""Results of every released format open, whole."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from support import DATA, TIPS

import cubicwave
from cubicwave.proofs.verification import report
from cubicwave.storage.tables import FORMAT_VERSION

VERSIONS = range(1, FORMAT_VERSION + 1)
CURVES = [
    "diagram/3x3/points",
    "diagram/3x3/secondary",
    "diagram/3x3/anatomy",
    "focusing/3x3/points",
]


def results(version):
    return DATA / f"format-{version}" / "results"


@pytest.mark.parametrize("version", VERSIONS)
def test_every_table_opens_with_all_that_it_holds(version):
    paths = sorted(results(version).rglob("*.parquet"))
    assert len(paths) >= 28
    for path in paths:
        table, raw = cubicwave.read_table(path), pq.read_table(path).to_pandas()
        assert table.attrs["format_version"] == version
        pd.testing.assert_frame_equal(table[raw.columns], raw, check_exact=True)
        if "part" in raw:
            assert report(path) and cubicwave.load_family(path).fraction > 0.9
            with pytest.raises(cubicwave.CubicwaveError, match="Use load_family"):
                cubicwave.load_solution(path, 0)
        elif "coefficients" in raw:
            assert (
                cubicwave.load_solution(path, 0 if "proved" in raw else len(raw) - 1).residual()
                < 1e-9
            ), path


@pytest.mark.parametrize("version", VERSIONS)
def test_every_column_of_an_old_table_is_still_written(version):
    for path in results(version).rglob("*.parquet"):
        newest = results(FORMAT_VERSION) / path.relative_to(results(version))
        assert set(pq.read_schema(path).names) <= set(pq.read_schema(newest).names), path


@pytest.mark.parametrize("name", [*CURVES, "diagram/3x3/audit"])
def test_an_old_table_gains_the_columns_of_a_new_one(name):
    old, new = (cubicwave.read_table(results(v) / f"{name}.parquet") for v in (1, FORMAT_VERSION))
    later_checks = ("search_", "trunk_", "profile_", "truncated_", "suggested_")
    assert {column for column in new if not column.startswith(later_checks)} == set(old)
    if name in CURVES:
        columns = ["branch_j", "branch_k", "norm", "relative_pde_residual", "swapped_energy"]
        tips = [
            table.loc[table["norm"][table["fundamental"].abs() < 1e-9].idxmax(), columns]
            for table in (old, new)
        ]
        assert tips[0].tolist() == pytest.approx(tips[1].tolist())
        alone = cubicwave.read_table(results(1) / f"{name}.parquet", "branch_k")
        assert alone["branch_k"].equals(old["branch_k"])


@pytest.mark.parametrize("version", VERSIONS)
def test_the_coefficients_have_names_that_differ_by_more_than_case(version):
    table = cubicwave.read_table(results(version) / "perturbation/coefficients.parquet")
    named = table[["source_3", "solution_3", "source_5", "solution_5"]]
    assert named.set_axis([*"BbCc"], axis=1).equals(table[[*"BbCc"]])


@pytest.mark.parametrize("version", VERSIONS)
def test_an_old_folder_is_a_diagram(version):
    diagram = cubicwave.load_diagram(results(version) / "diagram/3x3")
    image = cubicwave.load_diagram(results(version) / "focusing/3x3")
    (tip,) = diagram.branch(3, 5).query("event == 'tip'")["omega"]
    assert tip == pytest.approx(TIPS["omega"][0]) and image.audit["complete"][0]
    assert len(diagram.solutions_at(69 / 40)) == len(image.solutions_at(40 / 69)) == 3
    assert image.special_points.query("kind == 'tip'")[["j", "k"]].to_numpy().tolist() == [[5, 3]]


def test_a_folder_with_only_some_tables_is_a_diagram():
    with pytest.warns(UserWarning, match="no audit"):
        diagram = cubicwave.load_diagram(DATA / "format-1")
    assert diagram.curves["start"].tolist() == ["origin"] and diagram.audit.empty


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_old_certificates_still_verify(version):
    assert report(results(version) / "proofs/3x3/certificates.parquet")


def test_a_stored_model_comes_back_and_older_tables_are_the_papers():
    folder = results(3) / "models/cosine"
    assert cubicwave.load_diagram(folder).model == cubicwave.Model(mass=0.5, time="cosine")
    assert report(folder / "certificates.parquet")
    for version in VERSIONS:
        for stage, focusing in ("diagram", False), ("focusing", True):
            diagram = cubicwave.load_diagram(results(version) / stage / "3x3")
            assert diagram.model == cubicwave.Model(focusing=focusing)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("stage", ["diagram", "focusing"])
def test_an_old_diagram_has_its_arms(version, stage):
    diagram = cubicwave.load_diagram(results(version) / stage / "3x3")
    for arm, sign in zip(diagram.arms(3, 5), (1, -1), strict=True):
        u = diagram.solution(arm.index[5]).coefficients
        assert (
            arm["arm"].iloc[5]
            == sign
            == np.sign(u[0, 0] * (u if stage == "diagram" else u.T)[1, 2])
        )


def test_the_band_that_an_old_diagram_left_out_around_its_origin_is_still_refused():
    diagram = cubicwave.load_diagram(DATA / "format-4/across_the_origin")
    assert len(diagram.solutions_at(0.95)) == 2
    with pytest.raises(ValueError, match="left out"):
        diagram.solutions_at(1.001)
