"""A new study has no active model, and `cubicwave run NAME` builds one."""

import re
import shutil

import forked
import pytest
from support import ROOT

from cubicwave import Model, load_diagram
from cubicwave.cli import main
from cubicwave.pipeline.config.reading import load_config

SHIPPED = load_config([ROOT / "config.yaml"])
PASTED = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/models.md").read_text(), re.DOTALL)[1]


@pytest.fixture
def study(tmp_path):
    main(["init", str(tmp_path)])
    return tmp_path


def run(study, *arguments, succeeds=True):
    status, output = forked.run("cubicwave.cli", ["run", *arguments], cwd=study)
    assert (status == 0) == succeeds, output[-4000:]
    return output


def models_in(dry_run):
    return set(re.findall(r"results/models/([\w-]+)/", dry_run))


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}")


def test_a_new_study_has_the_defaults_and_no_model(study):
    assert load_config([study / "config.yaml"]) == SHIPPED.model_copy(update={"models": {}})
    output = run(study, "models", "-n")
    assert "lists no models" in output and models_in(output) == set()


def test_the_commented_examples_are_the_shipped_models(study):
    config = study / "config.yaml"
    config.write_text(re.sub(r"(?m)^  # (?=[ a-z])", "  ", config.read_text()))
    assert load_config([config]) == SHIPPED


def test_the_block_of_the_manual_can_be_pasted_at_either_end(study):
    config = study / "config.yaml"
    new = config.read_text()
    config.write_text(PASTED + new)
    assert list(load_config([config]).models) == ["stiff", "heavy"]
    config.write_text(new + PASTED)
    assert models_in(run(study, "models", "-n")) == {"stiff", "heavy"}
    assert models_in(run(study, "stiff", "sphere", "-n")) == {"stiff", "sphere"}


def test_a_setting_on_the_command_line_edits_a_shipped_model(study):
    run(study, "results/models/beam/audit.parquet", "--config", "models.beam.modes=1")
    assert load_diagram(study / "results/models/beam").model == Model(bending=1, tension=0)


def test_an_older_study_keeps_its_models(study):
    shutil.copy(ROOT / "config.yaml", study)
    assert models_in(run(study, "models", "-n")) == set(SHIPPED.models)


def test_a_stage_or_a_rule_of_the_user_wins_over_a_model(study):
    append(study / "config.yaml", "models: {series: {modes: 2}, my-own: {modes: 2}}")
    append(study / "Snakefile", "rule beam:\n    output: touch('mine')\n")
    output = run(study, "series", "beam", "my-own", "-n")
    assert "rule series:" in output and "output: mine" in output
    assert models_in(output) == {"my-own"}
    assert re.findall(r"`cubicwave run models\.(\w+)`", output) == ["series", "beam"]
    assert models_in(run(study, "models.series", "-n")) == {"series"}


def test_a_misspelt_model_gets_a_guess(study):
    assert "Did you mean models.sphere?" in run(study, "spere", succeeds=False).replace("\n", " ")
