import re
import tomllib
from pathlib import Path

import pytest
import yaml
from matplotlib import pyplot
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

import cubicwave
from cubicwave.cli import main
from cubicwave.paper.claims.findings import FIGURES
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.pipeline.config.schema import Config
from cubicwave.storage.provenance import read_provenance

PAGES = [ROOT / "README.md", *ROOT.glob("[!.]*/README.md"), *ROOT.glob("docs/*.md")]


def run_examples(name, names):
    """On the small build. Returns the page."""
    page = (ROOT / f"docs/{name}.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example.replace("16x16", "5x5"), names)
    pyplot.close("all")
    return page


def test_the_library_examples_run_and_cover_the_api(rebuilt, monkeypatch):
    monkeypatch.chdir(rebuilt)
    page = run_examples("library", names := {})
    assert names["tip"].residual() < 1e-9
    assert [name for name in cubicwave.__all__ if name not in page] == []
    run_examples("stability", names)
    assert names["found"].colliding_modes == (2, 4) and names["run"].distance[-1] > 1e-4
    run_examples("proving", names)
    assert names["same"].log_multiplier[0] < 0.0816 < names["same"].log_multiplier[1]


def test_the_tutorial_prints_what_it_says(rebuilt, monkeypatch, capsys):
    monkeypatch.chdir(rebuilt)
    page = run_examples("tutorial", {})
    printed, stated = (
        capsys.readouterr().out,
        "".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL)),
    )
    # The small build has other energies than the paper's truncation.
    assert printed.splitlines()[3:] == stated.splitlines()[3:] and printed.count("E = ") == 3
    _, (_, *verifying) = (line.split() for line in re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    with pytest.raises(SystemExit, match="0"):
        main(verifying)


def test_the_table_of_figures_is_that_of_the_rules(built):
    lines = (ROOT / "figures/README.md").read_text().splitlines()
    rows = [line.split("|")[1:-1] for line in lines if line.startswith("|")][2:]
    names = [name.strip(" `") for _, name, _, _ in rows]
    assert set(names) == {path.stem for path in built.glob("figures/*.pdf")}
    numbered = {
        row[0].strip(): name for row, name in zip(rows, names, strict=True) if row[0].strip()
    }
    assert numbered == {f"Figure {n}": name for n, name in enumerate(FIGURES, 1)}
    for name, (*_, tables) in zip(names, rows, strict=True):
        inputs = read_provenance(built / f"figures/{name}.png").inputs
        assert set(re.findall(r"`(\w+)`", tables)) == {Path(path).stem for path in inputs}, name


def ragged_rows(text):
    tables = re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE)
    widths = [[(len(re.findall(r"(?<!\\)\|", row)), row) for row in t.splitlines()] for t in tables]
    return [row for table in widths for width, row in table if width != table[0][0]]


def test_tables_are_whole_and_modes_have_one_notation():
    assert ragged_rows("| a | b |\n|---|---|\n| |μ| | c |\n") == ["| |μ| | c |"]
    for page in PAGES:
        assert ragged_rows(text := page.read_text()) == [], page
        assert not re.search(r"\ba\[", text), page


def test_the_command_finds_the_manual(capsys):
    main(["manual"])
    assert "tutorial" in capsys.readouterr().out
    for page in re.findall(r"cubicwave manual (\w+)", (ROOT / "config.yaml").read_text()):
        main(["manual", page])
        assert capsys.readouterr().out.startswith("# ")
    with pytest.raises(SystemExit, match="no page stabilty"):
        main(["manual", "stabilty"])


def test_the_examples_of_other_models_run(capsys):
    pages = [
        (ROOT / name).read_text()
        for name in ("README.md", "docs/models.md", "docs/nonlinearities.md")
    ]
    for example in re.findall(r"```python\n(.*?)```", "".join(pages), re.DOTALL):
        exec(example, {})
    pyplot.close("all")
    expected = r"\(127\.791.*\nno growth\n\(127\.791.*\nTrue\n0\.942855098\n2 omega_min\n"
    assert re.fullmatch(expected, capsys.readouterr().out)
    section = yaml.safe_load(re.search(r"```yaml\n(.*?)```", pages[1], re.DOTALL)[1])
    assert list(Config(**section).models) == ["stiff", "heavy"]


def test_every_config_key_is_documented():
    page = (ROOT / "docs/configuration.md").read_text()
    keys = [
        f"{name}.{key}"
        for name, values in Config().model_dump(warnings=False).items()
        for key in values
    ]
    keys += ModelSection.model_fields
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
            target = page.parent / link if link else page
            assert target.exists(), (page, link)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            assert anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ], page


def test_environment_and_lock_file_follow_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == f"python{project['requires-python']}"
    assert pip["pip"] == [*project["dependencies"], "-e ."]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    lock = (ROOT / "requirements.lock").read_text()
    assert unmet([*pip["pip"][:-1], *extras], lock) == []
    assert unmet(["Numpy>=2.4", "tqdm"], "numpy==2.3") == ["Numpy>=2.4", "tqdm"]


def unmet(requirements, lock):
    pins = (line.split("==") for line in lock.split())
    pinned = {canonicalize_name(name): version for name, version in pins}

    def is_met(requirement):
        version = pinned.get(canonicalize_name(requirement.name))
        return version is not None and version in requirement.specifier

    return [line for line in requirements if not is_met(Requirement(line))]
