import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

import cubicwave
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.pipeline.config.schema import Config


def test_the_library_examples_run_and_cover_the_api(built, monkeypatch):
    page = (ROOT / "docs/library.md").read_text()
    monkeypatch.chdir(built)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example.replace("16x16", "5x5"), names)
    assert names["tip"].residual() < 1e-9
    assert min(abs(names["certificate"].energy[0] - e) for e in (42.59459, 44.20489)) < 1e-4
    assert [name for name in cubicwave.__all__ if name not in page] == []


def test_the_examples_of_other_models_run(capsys):
    pages = [(ROOT / name).read_text() for name in ("README.md", "docs/models.md")]
    for page in pages:
        exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert re.fullmatch(r"(\(127\.791.*\n){2}True\n", capsys.readouterr().out)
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
    for page in [ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), (page, link)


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
