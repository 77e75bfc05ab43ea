import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import yaml
from examples import DOCS, SAVED_PICTURE, WITH_EXAMPLES, read_page, run_examples
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from PIL import Image
from support import ROOT, agrees

from cubicwave import read_table
from cubicwave.cli import main
from cubicwave.paper.claims.findings import FIGURES
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.pipeline.config.schema import Config
from cubicwave.storage.provenance import read_provenance

PAGES = [ROOT / "README.md", *ROOT.glob("[!.]*/README.md"), *ROOT.glob("docs/*.md")]
RELEASED_PAGES = (
    "architecture cluster configuration findings library method models outputs performance proofs "
    "proving stability studies tutorial"
)
BLUR = 16  # pixels, over which pictures are averaged, so that their rounding does not matter


def run_on_small_build(name, names):
    return run_examples(read_page(name).replace("16x16", "5x5"), names)


def looks_alike(first, second):
    with Image.open(first) as one, Image.open(second) as other:
        if one.size != other.size:
            return False
        blurred = [np.array(image.convert("RGB").reduce(BLUR), float) for image in (one, other)]
    return np.abs(blurred[0] - blurred[1]).max() < 25


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_print_and_draw_what_their_page_shows(name, built, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("results").symlink_to(built / "results")
    outputs = [output for output in run_on_small_build(name, {}) if output.stated]
    assert [output.printed for output in outputs] == [output.stated for output in outputs]
    page = read_page(name)
    pictures = SAVED_PICTURE.findall(page)
    assert pictures
    for picture in pictures:
        assert re.search(rf"!\[.+\]\((docs/)?{picture}\)", page)
        assert looks_alike(picture, DOCS / picture), f"{picture} has changed: run `make pictures`"
    for arguments in re.findall(r"^cubicwave (verify .*)", page, re.MULTILINE):
        with pytest.raises(SystemExit, match="0"):
            main(arguments.split())


def test_two_diagrams_do_not_look_alike():
    assert not looks_alike(DOCS / "string.png", DOCS / "klein_gordon.png")


def test_every_page_with_examples_is_run():
    with_python = {page.stem for page in DOCS.glob("*.md") if "```python" in page.read_text()}
    # test_own_rules.py runs the examples of studies.md.
    assert with_python | {"../README"} == {*WITH_EXAMPLES, "studies"}


def test_the_constants_in_the_text_are_those_of_the_build(built):
    constants = read_table(built / "results/perturbation/constants.parquet").set_index("name")
    assert agrees(constants["value"]["f1"], re.search(r"f₁ ≈ ([\d.]+\d)", read_page("terms"))[1])
    xi = read_table(built / "results/perturbation/frequency.parquet").set_index("order")["xi"]
    assert agrees(xi[6], re.search(r"ξ₆ = ([\d.]+)·10⁻⁸", read_page("findings"))[1] + "e-8")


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
    listed = re.findall(r"^  (\w+)", capsys.readouterr().out, re.MULTILINE)
    assert listed[0] == "tutorial" and sorted(listed) == sorted(p.stem for p in DOCS.glob("*.md"))
    named = re.findall(r"cubicwave manual (\w+)", (ROOT / "config.yaml").read_text())
    for page in [*RELEASED_PAGES.split(), *named]:
        main(["manual", page])
        assert capsys.readouterr().out.startswith("# ")
    with pytest.raises(SystemExit, match="no page stabilty"):
        main(["manual", "stabilty"])


def test_every_shipped_model_is_named():
    pages = "".join(map(read_page, ["models", "nonlinearities", "structures"]))
    shipped = yaml.safe_load((ROOT / "config.yaml").read_text())["models"]
    assert [name for name in shipped if f"`{name}`" not in pages] == []


def test_every_config_key_is_documented():
    page = (ROOT / "docs/configuration.md").read_text()
    keys = [
        f"{name}.{key}"
        for name, values in Config().model_dump(warnings=False).items()
        for key in values
    ]
    keys += ModelSection.model_fields
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_the_site_is_refused_for_a_broken_link_or_anchor(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/terms.md").write_text("# Terms\n\n## Trunk\n")
    (tmp_path / "README.md").write_text(
        "# Home\n\n[good](docs/terms.md#trunk) [a](docs/terms.md#twig) [b](docs/lost.md)\n\n"
        "| Part | Pages |\n|---|---|\n| Start | [Terms](docs/terms.md) |\n"
    )
    for name in ("docs/conf.py", "docs/site.css", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path / name)
    (options,) = re.findall(r"sphinx-build (.*)", (ROOT / "Makefile").read_text())
    command = [sys.executable, "-m", "sphinx", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    warnings = [line for line in done.stderr.splitlines() if "WARNING" in line]
    assert done.returncode == 1 and len(warnings) == 2, done.stderr
    assert "twig" in warnings[0] and "lost" in warnings[1]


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
