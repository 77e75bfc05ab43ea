"""A study, `include:` and `module`: a user's rules behave as they do under stock Snakemake."""

import re
import shutil

import forked
import pandas as pd
import pytest
from support import ROOT, SMALL

from cubicwave import read_table
from cubicwave.cli import main

STATIC = "results/focusing/static.parquet"
INCLUDE = f"include: {str(ROOT / 'Snakefile')!r}\n"


def module(name, settings="", use=""):
    path = str(ROOT / "Snakefile")
    return f"module {name}:\n    snakefile: {path!r}\n{settings}\nuse rule * from {name} {use}\n"


def run(folder, *arguments, program="snakemake.cli", succeeds=True):
    first = ["run"] if program == "cubicwave.cli" else []
    status, output = forked.run(program, [*first, *arguments, "--cores", "2"], cwd=folder)
    assert (status == 0) == succeeds, output[-4000:]
    return output


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}")


@pytest.fixture
def study(tmp_path):
    main(["init", str(tmp_path / "my study")])
    shutil.copy(SMALL, tmp_path / "my study/config.yaml")
    return tmp_path / "my study"


@pytest.mark.parametrize("program", ["snakemake.cli", "cubicwave.cli"])
def test_the_rule_of_the_manual(study, built, program):
    shutil.copytree(built / "results", study / "results")
    page = (ROOT / "docs/studies.md").read_text()
    rule, script = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[:2]
    append(study / "Snakefile", rule)
    append(study / "config.yaml", re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    (study / "energies.py").write_text(script)
    output = run(study, "energies", program=program)
    assert ("Built 1 other file" in output) == (program == "cubicwave.cli")
    energies = pd.read_csv(study / "results/energies.csv")["energy"].tolist()
    assert energies == pytest.approx([7.26, 42.6, 44.2], rel=0.01)
    assert "Nothing to be done" in run(study, "energies", program=program)
    run(study, "energies", "--config", "user={omega: 1.5}", program=program)
    assert len(pd.read_csv(study / "results/energies.csv")) == 1


def test_a_study_builds_the_paper_by_default(study, built):
    for folder in ("results", "figures"):
        shutil.copytree(built / folder, study / folder)
    assert "Nothing to be done" in run(study)
    (study / "figures/series.png").unlink()
    output = run(study)
    assert "rule plot_series:" in output and "Audit of 5x5" in output


def test_a_study_keeps_its_rules_in_another_directory(study):
    append(study / "Snakefile", "rule mine:\n    output: touch('mine')\n")
    run(study, "mine", "--directory", "elsewhere", program="cubicwave.cli")
    assert (study / "elsewhere/mine").exists()


def test_init_adds_what_is_missing_and_overwrites_nothing(study):
    (study / "Snakefile").unlink()
    with pytest.raises(SystemExit, match="left alone"):
        main(["init", str(study)])
    assert (study / "Snakefile").exists() and (
        study / "config.yaml"
    ).read_text() == SMALL.read_text()


@pytest.mark.slow
def test_scripts_end_as_python_does_and_draw_their_own_random_numbers(study):
    (study / "rows.py").write_text(
        "import time, numpy as np\n"
        "ballast = np.ones(40_000_000); time.sleep(1.2)\n"
        "rows = open(snakemake.output[0], 'w')\n"
        "for _ in range(3000): rows.write(f'{np.random.random()}\\n')\n"
    )
    append(
        study / "Snakefile",
        "rule rows:\n    output: 'rows/{window}.txt'\n    benchmark: 'rows/{window}.tsv'\n"
        "    script: 'rows.py'\n",
    )
    run(study, STATIC, *(f"rows/{name}.txt" for name in "abcd"), program="cubicwave.cli")
    rows = [row for path in study.glob("rows/*.txt") for row in path.read_text().split()]
    assert len(set(rows)) == 12_000
    assert pd.read_csv(study / "rows/a.tsv", sep="\t")["max_rss"].item() > 300


@pytest.mark.slow
def test_a_rule_without_a_recipe_is_rerun_for_its_params_code_and_input(study):
    start = (study / "Snakefile").read_text()

    def is_run(number, command, *arguments):
        rule = f"rule mine:\n    input: {STATIC!r}\n    output: 'mine'\n    params: {number}\n"
        (study / "Snakefile").write_text(f"{start}\n{rule}    shell: {command!r}\n")
        return "rule mine:" in run(study, "mine", *arguments)

    assert is_run(1, "touch mine") and not is_run(1, "touch mine")
    assert is_run(2, "touch mine", "-n") and is_run(1, "date > mine", "-n")
    assert is_run(1, "touch mine", "-n", "--config", "focusing={static_solutions: 2}")
    assert not is_run(2, "date > mine", "-n", "--rerun-triggers", "mtime")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("shell: 'echo no luck >&2; exit 3'", "no luck"),
        ("log: 'mine.log'\n    shell: 'echo no luck > {log}; exit 3'", "\n    no luck"),
        ("run: 1 / 0", "ZeroDivisionError"),
        ("shell: 'true'", "mine (missing locally"),
    ],
)
def test_the_failure_of_a_users_rule_is_never_silent(study, body, cause):
    append(study / "Snakefile", f"rule mine:\n    output: 'mine'\n    {body}\n")
    assert cause in run(study, "mine", "-w", "0", program="cubicwave.cli", succeeds=False)


@pytest.mark.parametrize(
    ("snakefile", "count"),
    [
        (INCLUDE, 3),
        (f"config['focusing'] = {{'static_solutions': 1}}\nconfig['mine'] = 7\n{INCLUDE}", 1),
        (f"configfile: 'mine.yaml'\n{INCLUDE}", 2),
        (module("paper"), 3),
        (module("paper", "    config: {'focusing': {'static_solutions': 4}}\n"), 4),
        ("configfile: 'mine.yaml'\n" + module("paper", "    config: config\n"), 2),
        (module("paper") + "use rule static_solutions from paper with:\n    priority: 9\n", 3),
    ],
)
def test_the_rules_are_loaded_with_the_config_that_is_given(tmp_path, snakefile, count):
    (tmp_path / "mine.yaml").write_text("samples: [a, b]\nfocusing: {static_solutions: 2}")
    (tmp_path / "Snakefile").write_text(f"{snakefile}\nonsuccess: print('my own handler')\n")
    assert "my own handler" in run(tmp_path, STATIC)
    assert len(read_table(tmp_path / STATIC)) == count
    assert "Nothing to be done" in run(tmp_path, STATIC, "-n")


def test_a_handler_before_the_include_is_kept(tmp_path):
    (tmp_path / "Snakefile").write_text(f"onsuccess: print('my own handler')\n{INCLUDE}")
    assert "my own handler" in run(tmp_path, STATIC)


@pytest.mark.slow
def test_two_modules_with_their_own_prefixes_and_configs(tmp_path):
    def write(*sizes):
        settings = (
            "    config: {{'continuation': {{'modes': 3, 'omega_max': {}}}}}\n    prefix: {!r}\n"
        )
        parts = zip("ab", sizes, strict=True)
        text = (module(name, settings.format(size, name), f"as {name}_*") for name, size in parts)
        (tmp_path / "Snakefile").write_text("".join(text))

    write(2, 3)
    run(tmp_path, "a_diagram", "b_diagram")
    for name, omega in ("a", 2), ("b", 3):
        assert (
            read_table(tmp_path / name / "results/diagram/3x3/points.parquet")["omega"].max()
            == omega
        )
    write(2, 4)
    shutil.rmtree(tmp_path / ".snakemake")
    planned = re.findall(r"rule (\w+):", run(tmp_path, "a_diagram", "b_diagram", "-n"))
    assert set(planned) == {"b_merge_windows", "b_diagram"}


@pytest.mark.parametrize(
    ("snakefile", "message"),
    [
        (f"{INCLUDE}config['focusing']['static_solutions'] = 1", "changed after the rules"),
        (module("paper", "    config: {'focussing': {}}\n"), "Did you mean focusing?"),
        (module("paper", "    config: {'series': {'order': 5}}\n"), "config: series.order is 5"),
    ],
)
def test_a_setting_that_would_have_no_effect_is_refused(tmp_path, snakefile, message):
    (tmp_path / "Snakefile").write_text(f"{snakefile}\n")
    assert message in run(tmp_path, STATIC, "-n", succeeds=False)


def test_the_linter_only_misses_conda_environments():
    status, output = forked.run("snakemake.cli", ["--lint"], cwd=ROOT)
    advice = set(re.findall(r"^ +\* (.*)", output, re.MULTILINE))
    assert status and advice == {"Specify a conda environment or container for each rule.:"}
