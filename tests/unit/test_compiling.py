import ast
import importlib
import sys

import pytest
from support import ROOT

SOURCES = {
    "__init__.py": "",
    "outer.py": (
        "from cubicwave.compiling import compiled\n"
        "SCALE = 10\n"
        "@compiled\n"
        "def shift(x): return x + 1\n"
        "@compiled\n"
        "def value(a, b): return SCALE * shift(a) + b"
    ),
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "toy" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.core.config.CACHE_DIR", "")
    assert start_anew() == (34, "compiled")
    return tmp_path / "toy"


def start_anew():
    """What a new process would compute, and where it would get the machine code."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    value = importlib.import_module("toy.outer").value
    result = value(2, 4)
    return result, "cached" if value.stats.cache_hits else "compiled"


def flip_a_bit(data):
    return data[:2000] + bytes([data[2000] ^ 1]) + data[2001:]


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-20]),
        ("nbc", lambda data: b""),
        ("nbc", flip_a_bit),
    ],
)
def test_a_damaged_cache_is_replaced(toy, kind, damage):
    for path in toy.glob(f"__pycache__/*.{kind}"):
        path.write_bytes(damage(path.read_bytes()))
    assert [start_anew(), start_anew()] == [(34, "compiled"), (34, "cached")]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [("+ b", "- b", 26), ("x + 1", "x + 22", 244), ("10", "200", 604)],
    ids=["itself", "callee", "constant"],
)
def test_an_edit_anywhere_in_the_file_is_noticed(toy, old, new, expected):
    (toy / "outer.py").write_text(SOURCES["outer.py"].replace(old, new))
    assert start_anew() == (expected, "compiled")


def borrowed_names(source):
    """Those that a compiled function takes from another file of ours, where Numba sees no edit."""
    tree = ast.parse(source)
    imports = [n for n in tree.body if isinstance(n, ast.ImportFrom) and "cubicwave" in n.module]
    bodies = [line for n in tree.body if isinstance(n, ast.FunctionDef) for line in n.body]
    used = {n.id for line in bodies for n in ast.walk(line) if isinstance(n, ast.Name)}
    return used & {alias.name for node in imports for alias in node.names}


def test_no_compiled_function_takes_anything_from_another_file():
    sources = [path.read_text() for path in (ROOT / "src").rglob("*.py")]
    kernels = [
        source for source in sources if "@compiled" in source or "def third_derivative(u" in source
    ]
    assert len(kernels) == 8 and not any(map(borrowed_names, kernels))
    assert borrowed_names("from cubicwave.a import b\ndef f(): return b()") == {"b"}


def test_without_a_writable_cache_the_function_still_runs(toy, monkeypatch):
    (toy / "__pycache__").rename(toy / "aside")
    (toy / "__pycache__").write_text("a file, which not even root can write into")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(toy / "__pycache__"))
    assert [start_anew(), start_anew()] == [(34, "compiled"), (34, "compiled")]
