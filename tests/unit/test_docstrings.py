"""`help()` must be enough to use each public name, and its examples must print what they say."""

import dataclasses
import doctest
import inspect
import re
import shutil

import pytest
from matplotlib import pyplot
from support import DATA

import cubicwave


def sections_of(thing):
    """The text under each underlined heading of a docstring in NumPy's style."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described_in(section):
    """The names of a section's entries. One counts only if an indented description follows."""
    entries = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", section, flags=re.MULTILINE)
    return [name for entry in entries for name in entry.split(", ")]


def members_of(kind):
    """Its properties and public methods. A section `Methods` says that only those are public."""
    listed = described_in(sections_of(kind).get("Methods", ""))
    for name, member in inspect.getmembers(kind):
        is_public = name in listed if listed else name == "__call__" or not name.startswith("_")
        is_property = isinstance(member, property) and not name.startswith("_")
        if is_property or (is_public and inspect.isfunction(member)):
            yield name, member


def public_things():
    for name in cubicwave.__all__:
        yield name, (thing := getattr(cubicwave, name))
        if inspect.isclass(thing):
            yield from ((f"{name}.{part}", member) for part, member in members_of(thing))


PUBLIC = dict(public_things())


def faults_of(thing):
    sections = sections_of(thing)
    wanted, arguments, fields = set(), [], []
    if inspect.isfunction(thing):
        wanted, arguments = {"Returns", "Examples"}, arguments_of(thing)
        if arguments and not thing.__qualname__.startswith("Model."):  # those are plain formulas
            wanted.add("Raises")
    elif inspect.isclass(thing):
        wanted = {"Examples"}
        if "Parameters" in sections:  # users make it themselves
            wanted, arguments = {"Examples", "Raises"}, arguments_of(thing)
        if dataclasses.is_dataclass(thing):
            fields = [f.name for f in dataclasses.fields(thing) if not f.name.startswith("_")]
    faults = [f"no section {name}" for name in sorted(wanted - set(sections))]
    if not inspect.getdoc(thing):
        faults.append("no docstring")
    if described_in(sections.get("Parameters", "")) != arguments:
        faults.append(f"Parameters must be {', '.join(arguments)}")
    described = {*arguments, *described_in(sections.get("Attributes", ""))}
    return faults + [f"no attribute {name}" for name in fields if name not in described]


def arguments_of(thing):
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def test_every_public_name_has_its_sections_and_all_its_parameters():
    assert {"Diagram.plot", "Solution.__call__", "Solution.energy", "Model.birth"} < set(PUBLIC)
    assert {name: faults for name, thing in PUBLIC.items() if (faults := faults_of(thing))} == {}


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("converge", "tolerance : float", "tol : float", "Parameters must be u, tolerance"),
        ("converge", "Raises", "Errors", "no section Raises"),
        ("Stability", "exponents :", "logarithms :", "no attribute exponents"),
    ],
)
def test_a_gap_in_a_docstring_is_noticed(monkeypatch, name, old, new, fault):
    monkeypatch.setattr(PUBLIC[name], "__doc__", PUBLIC[name].__doc__.replace(old, new))
    assert faults_of(PUBLIC[name]) == [fault]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A folder with a small stored diagram in the place of the default build's."""
    folder = tmp_path_factory.mktemp("study")
    shutil.copytree(DATA / "format-4/results/diagram/3x3", folder / "results/diagram/16x16")
    return folder


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if "Examples" in sections_of(PUBLIC[name])]
)
def test_the_example_prints_what_it_says(name, study, monkeypatch):
    monkeypatch.chdir(study)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    with pyplot.rc_context({"figure.dpi": 30}):
        result = runner.run(example, out=report.append)
    pyplot.close("all")
    assert result.attempted and not result.failed, "".join(report)
