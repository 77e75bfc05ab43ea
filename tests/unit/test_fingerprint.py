from support import ROOT

from cubicwave.pipeline.fingerprint import PACKAGE, files_behind

SOURCES = {
    "__init__.py": "if TYPE_CHECKING:\n    from lib.api import solve",
    "api.py": "",
    "a/__init__.py": "from . import setup",
    "a/setup.py": "",
    "a/first.py": "from .second import x\nfrom ..b import third",
    "a/second.py": "def f():\n try: pass\n except OSError: import lib.b.late",
    "b/__init__.py": "",
    "b/third.py": "if TYPE_CHECKING:\n    import lib.b.plot",
    "b/third.html": "",
    "b/late.py": "",
    "b/plot.py": "",
}


def test_every_import_that_can_run_is_followed(tmp_path):
    package = tmp_path / "lib"
    for name, text in SOURCES.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(text)
    (tmp_path / "script.py").write_text("import lib.a.first")
    found = files_behind(tmp_path / "script.py", package=package)
    assert {str(path.relative_to(package)) for path in found} == SOURCES.keys() - {
        "api.py",
        "b/plot.py",
    }


def test_the_diagram_depends_on_no_plot_and_no_later_stage():
    for script in ("trace_window.py", "merge_windows.py"):
        files = files_behind(ROOT / "workflow/scripts" / script)
        parts = {file.relative_to(PACKAGE).parts[0] for file in files}
        assert "galerkin" in parts and not parts & {"api", "plots", "stability", "paper", "proofs"}


def test_no_computation_depends_on_a_plot():
    for script in (ROOT / "workflow/scripts").glob("*.py"):
        parts = {file.relative_to(PACKAGE).parts[0] for file in files_behind(script)}
        assert ("plots" in parts) == (script.stem in ("plot", "explorer")) and "api" not in parts


def test_every_template_belongs_to_a_rule():
    paths = [path.relative_to(PACKAGE.parent) for path in PACKAGE.glob("plots/**/*.py")]
    plots = [".".join(path.with_suffix("").parts) for path in paths]
    scripts = (ROOT / "workflow/scripts").glob("*.py")
    covered = {file for script in scripts for file in files_behind(script, *plots)}
    assets = {file for kind in ("html", "js", "css") for file in PACKAGE.rglob(f"*.{kind}")}
    assert assets and assets <= covered
