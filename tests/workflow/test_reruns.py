import shutil

import pytest
from support import ROOT, copy_workflow, planned_rules, snakemake, with_script

STATIC = "results/focusing/static.parquet"
SMALL_PLOTS = {"plot_small_profiles", "plot_small_errors", "plot_small_frequency"}


def test_a_second_run_does_nothing(rebuilt):
    assert "Nothing to be done" in snakemake(rebuilt)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("figures={zooms: [{omega: [2, 3]}]}", {"plot_diagram"}),
        ("small_amplitude={epsilons: [1e-4, 2e-4]}", {"small_amplitude", "claims", *SMALL_PLOTS}),
        ("series={order: 10}", {"series", "claims", "plot_series"}),
        ("branches={tips: all}", {"switch_branches", "claims", "plot_bifurcations"}),
        ("stability={samples: 30}", {"floquet_multipliers", "plot_stability", "explorer"}),
        ("continuation={modes: 5.0, max_step: 1e-1, accept_incomplete: false}", set()),
    ],
)
def test_a_config_edit_reruns_exactly_its_stages(built, edit, expected):
    assert planned_rules(built, "--config", edit) == expected | ({"paper"} if expected else set())


def test_dpi_redraws_and_the_step_recomputes(built):
    redrawn = planned_rules(built, "--config", "figures={dpi: 60}")
    assert redrawn - {"paper"} == {f"plot_{path.stem}" for path in built.glob("figures/*.png")}
    recomputed = planned_rules(built, "--config", "continuation={max_step: 0.05}")
    assert {"trace_window", "switch_branches", "plot_diagram"} <= recomputed
    assert not recomputed & {"series", "small_amplitude", "convergence", "perturbation"}


@pytest.fixture
def library(tmp_path):
    """A copy of the package that Snakemake uses instead of the original."""
    shutil.copytree(ROOT / "src/cubicwave", tmp_path / "src/cubicwave")
    return tmp_path / "src/cubicwave", {"PYTHONPATH": str(tmp_path / "src")}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("plots/paper/small.py", {*SMALL_PLOTS, "paper"}),
        ("plots/explorer/page.js", {"explorer"}),
        ("stability/bands.py", {"trunk_bands", "plot_stability", "explorer", "paper"}),
        ("paper/report/paper.typ", {"paper"}),
        ("paper/series/high_order.py", {"series", "claims", "plot_series", "paper"}),
        ("cli.py", set()),
    ],
)
def test_a_module_edit_reruns_exactly_the_stages_that_use_it(built, library, module, expected):
    package, env = library
    with (package / module).open("a") as source:
        source.write("\n")
    assert planned_rules(built, env=env) == expected


def test_an_edited_kernel_reruns_the_diagram(built, library):
    """tests/unit/test_compiling.py shows that it is then compiled again, with its callers."""
    package, env = library
    with (package / "galerkin/kernels/on_grid.py").open("a") as source:
        source.write("\n")
    assert {"trace_window", "merge_windows", "plot_diagram"} <= planned_rules(built, env=env)


def test_fresh_time_stamps_on_the_workflow_rerun_nothing(built, tmp_path):
    assert "Nothing to be done" in snakemake(built, "-n", home=copy_workflow(tmp_path))


EDIT = "source.write_text(text.replace('16 * quarter', '17 * quarter'))"
UNDO = "source.write_text(text)"
LOAD = "import cubicwave.paper.focusing.static"


@pytest.mark.parametrize(
    ("before", "inside"),
    [
        (f"{EDIT}; {LOAD}", "pass"),
        (f"{EDIT}; {LOAD}; {UNDO}", "pass"),
        ("", f"{EDIT}; {LOAD}; {UNDO}"),
    ],
)
def test_a_job_notices_code_that_has_changed_since_the_run_began(tmp_path, library, before, inside):
    package, env = library
    found = f"import pathlib; source = pathlib.Path({str(package / 'paper/focusing/static.py')!r})"
    home = with_script(tmp_path, inside, f"{found}; text = source.read_text()\n{before}")
    output = snakemake(tmp_path, STATIC, home=home, env=env, succeeds=False)
    assert "static.py has changed since the run began" in output


def test_a_job_notices_an_edit_that_was_made_before_it_started(tmp_path, library):
    package, env = library
    home = copy_workflow(tmp_path / "home")
    with (home / "Snakefile").open("a") as rules:
        rules.write(f"\nonstart: shell('echo >> {package}/paper/focusing/static.py')\n")
    output = snakemake(tmp_path, STATIC, home=home, env=env, succeeds=False)
    assert "behind static_solutions.py has changed" in output and not (tmp_path / STATIC).exists()


def test_a_job_may_not_load_code_that_its_fingerprint_misses(tmp_path):
    home = with_script(tmp_path, "__import__('cubicwave.plots.labels')")
    assert "does not cover" in snakemake(tmp_path, STATIC, home=home, succeeds=False)
