import re

import pandas as pd
import pytest
from support import DATA, ROOT, cubicwave_run, planned_rules, snakemake

from cubicwave import load_solution, read_table, trace_diagram
from cubicwave.storage.tables import FORMAT_VERSION

PAPER_FIGURES = [
    "small_profiles",
    "small_errors",
    "small_frequency",
    "diagram",
    "bifurcations",
    "branch_profiles",
    "branch_modes",
    "residual_convergence",
    "focusing_diagram",
]
POINTS = "curve arclength omega energy morse_index residual coefficients"
FIXED_COLUMNS = {
    "diagram/5x5/points": POINTS,
    "diagram/5x5/special_points": "kind j k omega energy coefficients",
    "diagram/5x5/secondary": f"{POINTS} j k",
    "focusing/5x5/points": POINTS,
    "small_amplitude/sweep": "epsilon omega",
    "perturbation/frequency": "order xi",
    "claims": "claim paper computed verdict",
}


def test_the_papers_figures_are_drawn(built):
    for name in PAPER_FIGURES:
        assert (built / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (built / f"figures/{name}.png").stat().st_size > 3000


@pytest.mark.parametrize("name", FIXED_COLUMNS)
def test_tables_have_their_fixed_columns_and_metadata(built, name):
    table = read_table(built / f"results/{name}.parquet")
    assert len(table) and set(FIXED_COLUMNS[name].split()) <= set(table.columns)
    assert table.attrs["format_version"] == FORMAT_VERSION
    assert table.attrs["settings"] and table.attrs["packages"] and table.attrs["provenance"]


def test_every_stored_solution_loads_and_solves_its_equation(built):
    tables = [
        path for path in built.glob("results/**/*.parquet") if "coefficients" in read_table(path)
    ]
    assert len(tables) >= 9
    for path in tables:
        assert load_solution(path, len(read_table(path)) // 2).residual() < 1e-9, path


def test_an_epsilon_keeps_the_digits_of_the_overlay(built):
    assert (
        read_table(built / "results/small_amplitude/sweep.parquet")["epsilon"][2]
        == "0.000200000000000000000000123"
    )


def test_the_readmes_list_every_output(built):
    for folder in ("results", "figures"):
        listing = (built / folder / "README.md").read_text()
        names = {path.stem for path in (built / folder).rglob("*.*")} - {"README"}
        assert [name for name in names if not name.isdigit() and name not in listing] == []


def test_the_audit_is_in_the_log(built):
    assert "6 of 6 tips reached" in (built / "logs/diagram/5x5/merge_windows.log").read_text()


def test_any_truncation_is_a_target(tmp_path):
    snakemake(tmp_path, "results/focusing/4x2/points.parquet")
    assert read_table(tmp_path / "results/diagram/2x4/audit.parquet")["tips_reached"][0] == 2
    assert load_solution(
        tmp_path / "results/focusing/4x2/points.parquet", 9
    ).coefficients.shape == (4, 2)


def test_each_stage_is_a_described_target(tmp_path):
    listing = dict(
        re.findall(r"^(\w+) \((.+)\)$", snakemake(tmp_path, "--list-target-rules"), re.MULTILINE)
    )
    stages = {
        "perturbation",
        "series",
        "small_amplitude",
        "diagram",
        "branches",
        "anatomy",
        "convergence",
        "focusing",
        "time_check",
        "stability",
        "claims",
        "figures",
        "explorer",
    }
    assert stages <= listing.keys()
    assert planned_rules(tmp_path, "small_amplitude") == {"small_amplitude"}


def test_every_job_declares_a_log_and_resources_that_grow(tmp_path):
    def jobs(modes):
        output = snakemake(
            tmp_path, "--dry-run", "--config", f"continuation={{modes: {modes}}}", overlay=None
        )
        return [
            job
            for job in re.split(r"^\[.*\]$", output, flags=re.MULTILINE)
            if "    output: " in job
        ]

    small, large = jobs(8), jobs(32)
    assert len(large) > len(small) > 30
    for job in large:
        assert "log: " in job and "mem_mb=" in job and "runtime=" in job
    for resource in ("mem_mb", "runtime"):
        most = [
            max(
                map(
                    int,
                    re.findall(rf"{resource}=(\d+)", "".join(j for j in js if "_window" in j)),
                )
            )
            for js in (small, large)
        ]
        assert most[1] > most[0]


def test_the_report_has_every_figure_with_its_caption(rebuilt):
    snakemake(rebuilt, "--report", "report.html")
    page = (rebuilt / "report.html").read_text()
    for caption in (ROOT / "workflow/report").glob("*.rst"):
        assert caption.stem == "overview" or f"{caption.stem}." in page
    assert (
        "least-squares power laws" in page and "tips_per_job = " in page and "merge_windows" in page
    )
    assert not re.search(r"<(script|link)[^>]*(src|href)=\"http", page)


def test_windows_are_kept_only_on_request_and_any_number_of_cores_gives_the_same(built, tmp_path):
    folder = "results/diagram/5x5"
    assert not (built / folder / "windows").exists()
    snakemake(tmp_path, f"{folder}/points.parquet", f"{folder}/windows/1.parquet", "--cores", "1")
    assert [path.name for path in (tmp_path / folder / "windows").iterdir()] == ["1.parquet"]
    for name in ("points", "special_points", "curves", "audit"):
        first, second = (read_table(at / folder / f"{name}.parquet") for at in (built, tmp_path))
        pd.testing.assert_frame_equal(first, second, check_exact=True)


@pytest.mark.parametrize(
    ("path", "reason"),
    [("windows/2", "has 2 windows, numbered from 0"), ("mended/0", "has 0 groups of windows")],
)
def test_a_job_that_the_diagram_lacks_is_refused(tmp_path, path, reason):
    assert reason in snakemake(
        tmp_path, f"results/diagram/5x5/{path}.parquet", "-n", succeeds=False
    )


def test_stability_in_several_jobs_gives_the_same_tables(built, rebuilt):
    folder, edit = "results/dynamics/5x5", "stability={samples_per_job: 30}"
    output = cubicwave_run(rebuilt, f"{folder}/stability.parquet", "--config", edit)
    assert output.count("judge_samples 5x5") == 2
    assert not list(rebuilt.glob(f"{folder}/*/*")) + list(built.glob("results/proofs/*/batches/*"))
    for name in ("stability", "changes", "growth"):
        first, second = (read_table(at / folder / f"{name}.parquet") for at in (built, rebuilt))
        pd.testing.assert_frame_equal(first, second, check_exact=True)


@pytest.mark.slow
def test_many_windows_get_a_second_round(tmp_path):
    edit = "continuation={tips_per_job: 1, omega_max: 20}"
    cubicwave_run(tmp_path, "results/diagram/14x14/points.parquet", "--config", edit)
    assert list(tmp_path.glob("logs/diagram/14x14/mend_windows-*.log"))
    found = read_table(tmp_path / "results/diagram/14x14/special_points.parquet")["omega"]
    expected = trace_diagram(14, omega_max=20).special_points["omega"]
    assert found.tolist() == pytest.approx(expected.tolist(), abs=1e-9)


def test_every_kind_of_table_has_a_sample_with_todays_columns(built):
    samples = DATA / f"format-{FORMAT_VERSION}"
    for path in built.glob("results/**/*.parquet"):
        name = re.sub(r"/\d+\.", "/0.", str(path.relative_to(built)).replace("5x5", "3x3"))
        assert list(read_table(path)) == list(read_table(samples / name)), name
