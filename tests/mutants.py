"""Break the checker in one place at a time, and list the breaks that its tests let pass.

Run by `make mutants`. Besides those listed here, each call that stands alone, such as a `require`,
is left out in turn, and so is each part of its condition.
"""

import ast
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
CHECKER = ROOT / "src/cubicwave/proofs/check"
TESTS = [ROOT / "tests/unit" / f"test_proofs_{name}.py" for name in ("bounds", "theorem")]

UNSOUND = {
    "balls": [
        ("(roundings + 2) * EPSILON", "0"),
        (" + TINY", ""),
        ("math.nextafter(float(x.upper()), math.inf)", "float(x.mid())"),
        ("-above(-x)", "above(x)"),
        ("(nearest & gradual)", "nearest"),
        ("(nearest & gradual)", "gradual"),
        ("raised(np.array(radius), 0)", "0 * np.array(radius)"),
        ("np.abs(self.middle) + self.radius, 1", "np.abs(self.middle), 1"),
        ("self.radius + other.radius + EPSILON", "self.radius + EPSILON"),
        ("other.radius + EPSILON * np.abs(middle)", "other.radius"),
        (" + self.radius * other.magnitude", ""),
        ("carried + EPSILON * np.abs(middle)", "carried"),
        ("(n + 1) * EPSILON / 2", "EPSILON"),
        ("if self.radius.any():", "if False:"),
        ("raised(radius, n + 1)", "raised(radius, 0)"),
        ("with _PRECISION_IN_USE, ", "with "),
    ],
    "candidate": [
        ("OVERSAMPLING = 4", "OVERSAMPLING = 3"),
        ("raised(math.fsum(np.abs(a).flat), 2)", "math.fsum(np.abs(a).flat)"),
        ("1.5 * self.height", "1.49 * self.height"),
        (
            "(self._on_grid(linear) + u * u * u).magnitude",
            "(self._on_grid(linear) + u * u * u).middle",
        ),
        ("self._on_grid(linear)", "self._on_grid(Balls.exact(linear.middle))"),
        ("2 * (arb(total)", "1.99 * (arb(total)"),
        ("Balls.exact(3)", "Balls.exact(2.99)"),
        ("self.a.flags.writeable = False", "pass"),
        ("np.array(a)", "a.view()"),
    ],
    "inverse": [
        ("np.diag(linear.radius)", "0 * np.diag(linear.radius)"),
        ("squared - potential @ potential", "Balls.exact(0 * squared.middle)"),
        ("arb(cutoff) - arb(u.shift) - arb(gap)", "arb(cutoff) - arb(gap)"),
        ("arb(cutoff) - arb(u.shift) - arb(gap)", "arb(cutoff) - arb(u.shift)"),
        ("= near_blocks(u, cutoff)", "= (Balls.exact(b.middle) for b in near_blocks(u, cutoff))"),
        ("(block - margin)", "(Balls.exact((block - margin).middle))"),
        ("(-block - margin)", "(Balls.exact((-block - margin).middle))"),
        ("gap * np.eye(size)", "0.99 * gap * np.eye(size)"),
        ("others = form.magnitude", "others = np.abs(form.middle)"),
        ("np.diagonal(form.radius)", "0"),
    ],
    "modes": [
        ("-Fraction(shift) - Fraction(cutoff)", "-Fraction(cutoff)"),
        ("last = -lowest // p", "last = -lowest // p // 2"),
        ("math.isqrt(most) // q + 1", "math.isqrt(most) // q"),
        (" + later_periods", ""),
    ],
    "theorem": [
        ("require_gap(u, hints.gap, ", "require_gap(u, hints.gap / 2, "),
        ("> found.coefficient_error", "> 0"),
        ("in (1, 1), label(u.a):", "in [(1, 1)]:"),
        ("in (1, 1), label(u.a):", "in [label(u.a)]:"),
        ("2 * u.defect <= ", "u.defect <= "),
        ("contraction(u, hints) < 1", "contraction(u, hints) < 1.1"),
        ("2 * arb(u.shift) * size", "arb(u.shift) * size"),
        (" + 3 * sup * sup", ""),
        ("arb(max(0.0, below(length - error)))", "length - error"),
        ("arb(hints.gap) / 3", "arb(hints.gap) / 2"),
        (" + 4 * EPSILON * height", ""),
        ("sizes.max() + 2 * error", "sizes.max() + error"),
        ("sizes[own].min()", "sizes[own].max()"),
        ("(first - second, first + second)", "[first - second]"),
    ],
}


def mutants():
    """The module, what was done to it, and its new text."""
    for path in sorted(CHECKER.glob("*.py")):
        source = path.read_text("utf-8")
        for old, new in UNSOUND.get(path.stem, ()):
            assert source.count(old) == 1, f"{path.name} must hold {old!r} once"
            yield path.name, f"{old} -> {new}", source.replace(old, new)
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Expr) and isinstance(call := node.value, ast.Call):
                parts = getattr(call.args[0], "values", []) if call.args else []
                for part in [call, *parts]:
                    name = f"line {part.lineno} without {ast.unparse(part)[:60]}"
                    yield path.name, name, replaced_by_true(source, part)


def replaced_by_true(source, node):
    lines = source.encode().splitlines(keepends=True)
    head, tail = (
        lines[node.lineno - 1][: node.col_offset],
        lines[node.end_lineno - 1][node.end_col_offset :],
    )
    return b"".join(
        [*lines[: node.lineno - 1], head, b"True", tail, *lines[node.end_lineno :]]
    ).decode()


def survives(mutant):
    """In a fresh process, where the mutant's folder comes first among those of the package."""
    import cubicwave.proofs.check

    with tempfile.TemporaryDirectory() as folder, Path(os.devnull).open("w") as nowhere:
        Path(folder, mutant[0]).write_text(mutant[2], "utf-8")
        cubicwave.proofs.check.__path__.insert(0, folder)
        os.dup2(nowhere.fileno(), 1)
        return pytest.main(["-x", "-p", "no:cacheprovider", *map(str, TESTS)]) == 0


def main():
    import cubicwave.api  # noqa: F401  (once, for all the forks)

    everything = [("__init__.py", "no change", ""), *mutants()]
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        control, *outcomes = pool.map(survives, everything, chunksize=1)
    assert control, "the tests fail with no mutant"
    survivors = [mutant for mutant, alive in zip(everything[1:], outcomes, strict=True) if alive]
    for module, name, _ in survivors:
        print(f"SURVIVES in {module}: {name}")
    print(f"{len(outcomes) - len(survivors)} of {len(outcomes)} mutants are killed.")
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main())
