"""Break the checker in one place at a time, and list the breaks that its tests let pass.

Run by `make mutants`, or with the names of some modules. Besides those listed here, each call that
stands alone, such as a `require`, is left out in turn, and so is each part of its condition.
"""

import ast
import multiprocessing
import os
import resource
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
CHECKER = ROOT / "src/cubicwave/proofs/check"
TESTS = [
    ROOT / "tests/unit" / f"test_proofs_{name}.py"
    for name in ("bounds", "theorem", "polynomials", "instability", "disc", "models", "family")
]
MEMORY = 8 * 2**30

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
        ("np.diag(self.radius)", "0 * np.diag(self.radius)"),
        ("np.block(radii)", "0 * np.block(radii)"),
        ("cls.around([arb(x)])", "cls.exact([float(x)])"),
        ("np.nextafter(lower, -np.inf)", "lower"),
        ("np.nextafter(upper, np.inf)", "upper"),
        ("with FLINT_IN_USE, ", "with "),
    ],
    "candidate": [
        ("2 * (degree - 1) * numbers.size", "(2 * degree - 3) * numbers.size"),
        ("2 * (degree - 1) * numbers.size", "(degree + 1) * numbers.size"),
        ("MAX_SIDE // (degree // 2)", "MAX_SIDE"),
        ("MAX_SIZE // (degree // 2) ** 2", "MAX_SIZE // (degree // 2)"),
        (" + 2 * (waves.first == waves.step)", ""),
        ("raised(math.fsum(np.abs(a).flat), 2)", "math.fsum(np.abs(a).flat)"),
        ("sharp_height or degree > 3", "sharp_height"),
        ("sharp_height or degree > 3", "degree > 3"),
        ("sharp_height or degree > 3", "True"),
        ("1.25 * np.sum", "1.2 * np.sum"),
        ("self.j[:, None] / (in_time * self.points[0]) + ", ""),
        (" + self.k / (in_space * self.points[1])", ""),
        ("np.abs(self.a) * turns", "self.a * turns"),
        ("self.values.magnitude.max()", "self.values.middle.max()"),
        ("self.values.magnitude.max()", "np.abs(self.values.middle).max()"),
        ("max(-lowest, highest)", "highest"),
        ("max(-lowest, highest)", "-lowest"),
        ("above(arb(lowest + highest) / 2)", "float(lowest + highest) / 2"),
        ("above(arb(self.centre) - lowest)", "float(highest - lowest) / 2"),
        ("mean.radius.item()", "0"),
        ("+ term).magnitude", "+ term).middle"),
        ("(linear * Balls", "(Balls.exact(linear.middle) * Balls"),
        ("2 * (arb(total)", "1.99 * (arb(total)"),
        ("(rows + columns + 2) * EPSILON", "(columns + 2) * EPSILON"),
        ("(rows + columns + 2) * EPSILON", "(rows + 2) * EPSILON"),
        ("in_time.radius.max(initial=0) + ", ""),
        (" + in_space.radius.max(initial=0)", ""),
        (" + values.radius.sum()", ""),
        ("np.abs(values.middle).sum()", "np.abs(values.middle.sum())"),
        ("near - far if", "near + far if"),
        ("_radius_of_four(g))", "0)"),
        ("(pair + pair).radius", "(pair + worst).radius"),
        ("np.abs(means.middle).max", "means.middle.max"),
        ("means.radius.max(initial=0)", "means.radius.min(initial=1)"),
        ("if j.all()", "if True"),
        ("(1, 2, 4)", "(1, 2, 2)"),
        ("self.a.flags.writeable = False", "pass"),
        ("np.array(a)", "a.view()"),
    ],
    "disc": [
        ("arb(0, disc.radius)", "arb(0, 0.9 * disc.radius)"),
        ("(disc.rate - disc.radius)", "disc.rate"),
        ("cutoff / (2 * (", "cutoff / (2.2 * ("),
        ("fastest + disc.frequency", "fastest"),
        (" + disc.radius) / omega", ") / omega"),
        ("np.arange(-last, last + 1)", "np.arange(-last, last)"),
        ("np.arange(-last, last + 1)", "np.arange(1 - last, last + 1)"),
        ("== block.time.first", "== 0"),
        ("disc.rate + within", "disc.rate"),
        ("disc.frequency + within", "disc.frequency"),
        ("arb(u.centre, cutoff)", "arb(u.spread, cutoff)"),
        ("arb(u.centre, cutoff)", "arb(u.centre, 0.95 * cutoff)"),
        (" + rational(block.mass)", ""),
        ("y * y - x * x", "y * y"),
        ("(0.5 / block.power)", "(0.4 / block.power)"),
        ("k ** (2 * block.power)", "k**2"),
        ("2 * counts.sum()", "counts.sum()"),
        ("arb(cutoff) - arb(u.spread) - arb(gap)", "arb(cutoff) - arb(gap)"),
        ("arb(cutoff) - arb(u.spread) - arb(gap)", "arb(cutoff) - arb(u.spread)"),
        ("gap + disc.radius**2", "0.99 * gap + disc.radius**2"),
        ("gap + disc.radius**2", "gap + 0.99 * disc.radius**2"),
        ("coupling * Balls.rec", "Balls.exact(coupling.middle) * Balls.rec"),
        ("change = slope + ", "change = Balls.exact(slope.middle) + "),
        ("[[margin, zeros]", "[[zeros, zeros]"),
        ("[zeros, margin]]", "[zeros, zeros]]"),
        ("[z.imag, z.real]]", "[z.imag, -z.real]]"),
        ("offset.magnitude", "np.abs(offset.middle)"),
        (".sum(axis=1).max()", ".max()"),
        (".sum(axis=1).max()", ".sum(axis=1).min()"),
        ("1 - arb(offset_norm)", "1 - 0.99 * arb(offset_norm)"),
        ("allowed + first - ", "allowed - "),
        ("(spare) == 2 * j.size", "(spare) >= 2 * j.size - 1"),
        (" + u.equation.time.step * u.points[0]", " + 2"),
        ("j - j.min()", "abs(j)"),
        ("0 * j, k", "j, k"),
        (" + x * x - y * y", " - y * y"),
        ("real.as_diagonal + potential", "real.as_diagonal + Balls.exact(potential.middle)"),
        ("(x + x) * y", "x * y"),
        ("2 * disc.radius]", "1.99 * disc.radius]"),
        (
            "squared - potential @ potential",
            "Balls.exact((squared - potential @ potential).middle)",
        ),
        ("Balls.around([rate])", "Balls.exact(float(rate))"),
        ("Balls.around([frequency])", "Balls.exact(float(frequency))"),
        ("[-imaginary, -real]", "[-imaginary, real]"),
    ],
    "equation": [
        ("sum(linear_terms) > 0", "sum(linear_terms) >= 0"),
        ("Fraction(mass) + linear\n", "Fraction(mass)\n"),
        ("Fraction(mass) + linear\n", "Fraction(mass + linear)\n"),
        ("0 <= bending < math.inf", "0 <= bending"),
        ("0 <= bending < math.inf", "bending < math.inf"),
        ("0 <= tension < math.inf", "0 <= tension"),
        ("0 <= tension < math.inf", "tension < math.inf"),
        ("self.bending > 0", "self.bending >= 0"),
        ("(self.mass, 0, self.tension,", "(0, 0, self.tension,"),
        ("(self.mass, 0, self.tension,", "(self.mass, 0, 0,"),
        ("sign * Fraction(c)", "sign * Fraction(float(c))"),
        ("1 + (self.bending == 1)", "1"),
        ("-1 if focusing else 1", "1"),
        ("(q - p) % 2 == 1 and ", ""),
        (" and all(step % 2 == 0 for step in steps)", ""),
    ],
    "family": [
        ("hints.gap + variation", "arb(hints.gap)"),
        ("hints.gap + variation", "variation"),
        (" - short.spread - widened", " - widened"),
        (" - short.spread - widened", " - short.spread"),
        ("arb(short.spread) ** 2 / room + widened", "widened"),
        ("/ room + widened", "/ room"),
        ("0 < hint < math.inf", "0 < hint"),
        ("0 < hint < math.inf", "hint < math.inf"),
        ("2 * arb(short.spread) + variation", "arb(short.spread) + variation"),
        (" + variation + short.strength", " + short.strength"),
        (" + short.strength + margin", " + margin"),
        (" + short.strength + margin", " + short.strength"),
        ("hints.radius + shifts", "shifts"),
        ("arb(short.height) + distance", "arb(short.height)"),
        ("2 * piece.defect <=", "1.9 * piece.defect <="),
        ("bounds.contraction < 1", "bounds.contraction < 1.1"),
        ("bounds.distance + bounds.size", "bounds.size"),
        ("bounds.distance + bounds.size", "bounds.distance"),
        ("piece.equation.time.place(1), 0", "0, 0"),
        (" - bounds.windows.high_length()", " - 0 * bounds.windows.high_length()"),
        ("bounds.sup + rounding", "bounds.sup"),
        ("arb(bounds.short.total) + bounds.distance", "arb(bounds.distance)"),
        ("arb(bounds.short.total) + bounds.distance", "arb(bounds.short.total)"),
        ("below(length", "above(length"),
        ("max(0.0, ", "max(-1.0, "),
    ],
    "piece": [
        ("2.0**-46", "2.0**-52"),
        ("0 < lower < upper", "lower < upper"),
        ("0 < lower < upper", "0 < lower <= upper"),
        ("upper < math.inf", "upper"),
        ("2 <= len(a) <= MAX_TERMS", "len(a) <= MAX_TERMS"),
        ("2 <= len(a) <= MAX_TERMS", "2 <= len(a)"),
        ("np.array(a)", "a.view()"),
        ("self.a.flags.writeable = False", "pass"),
        (
            "2 * rational(omega) - self.lower - self.upper",
            "self.lower + self.upper - 2 * rational(omega)",
        ),
        ("self.equation.g.degree() * (terms - 1)", "3 * (terms - 1)"),
        ("(terms, degree + 1)", "(terms, degree + 2)"),
        ("middle + half * chebyshev[1]", "middle - half * chebyshev[1]"),
        ("(2 * degree + 1)", "(2 * degree)"),
        ("others[0, :n_tau, :n_x] = 0", "others[0] = 0"),
        ("others[0, :n_tau, :n_x] = 0", "others[:, :n_tau, :n_x] = 0"),
        ("raised(math.fsum(others.flat), 2)", "math.fsum(others.flat)"),
        ("Balls.around([arb(stiffness(n))", "Balls.exact([float(stiffness(n))"),
    ],
    "windows": [
        (" + rational(short.centre)", ""),
        ("short.slope.degree() * int", "2 * int"),
        ("(time.step * self._lower) ** 2 * self._least", "(2 * self._lower) ** 2 * self._least"),
        (
            "(time.step * self._lower) ** 2 * self._least",
            "(time.step * self._upper) ** 2 * self._least",
        ),
        ("WAVE_NUMBER - space.step", "WAVE_NUMBER - 2"),
        ("(2 * self._upper * reach_j)", "(self._upper * reach_j)"),
        ("(2 * self._upper * reach_j)", "(2 * self._lower * reach_j)"),
        ("2 * k > reach_k", "2 * k >= reach_k"),
        ("(last_low + reach_j)", "last_low"),
        ("self._upper * (last_low", "self._lower * (last_low"),
        (".stop - 1", ".stop - 2"),
        ("_is_positive_from(k, one_for_each_k)", "True"),
        ("_is_positive_from(k, far_apart)", "True"),
        ("all(c > 0 for c in f(WAVE_NUMBER + k).coeffs())", "f(k) > 0"),
        ("self._equation.time.is_sine", "False"),
        ("[self._lower, *exact, self._upper]", "[*exact, self._upper]"),
        ("[self._lower, *exact, self._upper]", "[self._lower, *exact]"),
        ("self.low_block(last) - margin", "self.low_block(last)"),
        ("self.low_block(last) - margin", "self.low_block(first) - margin"),
        ("self.low_block(first) - margin", "self.low_block(first)"),
        ("self.low_block(first) - margin", "self.low_block(last) - margin"),
        ("below(mean - margin)", "below(mean)"),
        ("above(mean + margin)", "above(mean)"),
        ("* margin * self._upper / least\n", "* margin * self._lower / least\n"),
        (" + self._length_from(counted[-1] + step)", ""),
        ("counted[-1] + step", "counted[-1] + 2 * step"),
        ("abs(rational(equation.mass)) + ", ""),
        ("abs(rational(equation.mass))", "rational(equation.mass)"),
        (" + self._short.strength", ""),
        (" - arb(self.margin) * k / self.first_high", " - arb(0)"),
        ("1 + margin / (spacing * least.sqrt())", "1"),
        ("1 + margin / (spacing", "margin / (spacing"),
        ("equation.time.step * self._lower\n", "2 * self._lower\n"),
        ("fmpq(13, 4)", "fmpq(14, 4)"),
        ("fmpq(5, 4)", "fmpq(6, 4)"),
        ("fmpq(first, step) + ", ""),
        ("fmpq(3, 2)", "fmpq(2)"),
        ("min(rational(equation.bending), equation.stiffness(1))", "rational(equation.bending)"),
        ("min(rational(equation.bending), equation.stiffness(1))", "equation.stiffness(1)"),
        ("nearest + others", "nearest"),
        ("** 0.75", "** 0.7"),
        ("least / self._upper**2", "least / self._lower**2"),
        ("most / self._lower**2", "most / self._upper**2"),
        ("math.isqrt(lowest_square - 1) + 1", "math.isqrt(lowest_square) + 1"),
        ("else first", "else first + step"),
        ("highest + 1, step", "highest, step"),
        ("1 + first / (step", "first / (step"),
    ],
    "labels": [
        ("sign * (w", "(w"),
        (" & (4 * p * w > (p + 1) ** 2 * first)", ""),
        ("4 * p * w > (p + 1) ** 2 * first", "3 * w > 4 * first"),
        ("equation.terms[0]", "equation.terms[-1]"),
        ("j if sign > 0 else k", "j"),
        ("PRESENT * _norm", "100 * PRESENT * _norm"),
        (" and math.prod(leader) % 2", ""),
        ("sizes.max() + 2 * error", "sizes.max() + error"),
        ("sizes[own].min()", "sizes[own].max()"),
        ("== 0] > error", "== 0] > 0"),
        ("[u.j[:, None] * u.k % 2 == 0]", ""),
        ("shift**t", "shift**0"),
        ("mirror**x", "mirror**0"),
    ],
    "inverse": [
        ("diagonal + potential", "diagonal - potential"),
        ("squared - potential @ potential", "Balls.exact(0 * squared.middle)"),
        ("arb(cutoff) - arb(u.spread) - arb(gap)", "arb(cutoff) - arb(gap)"),
        ("arb(cutoff) - arb(u.spread) - arb(gap)", "arb(cutoff) - arb(u.spread)"),
        ("*near_blocks(u, j, k, u.equation.time.is_sine)", "*near_blocks(u, j, k, False)"),
        ("diagonal + potential", "Balls.exact((diagonal + potential).middle)"),
        ("coupling * Balls.rec", "Balls.exact(coupling.middle) * Balls.rec"),
        ("u.centre", "u.spread"),
        ("return positives", "return 0"),
        ("(block - margin)", "(Balls.exact((block - margin).middle))"),
        ("(-block - margin)", "(Balls.exact((-block - margin).middle))"),
        ("gap * np.eye(size)", "0.99 * gap * np.eye(size)"),
        ("others = form.magnitude", "others = np.abs(form.middle)"),
        ("np.diagonal(form.radius)", "0"),
    ],
    "instability": [
        ("u.drift(arb(sup_error))", "0.99 * u.drift(arb(sup_error))"),
        ("u.centre", "u.spread"),
        ("k[j > 0], True)", "k[j > 0], False)"),
        ("[[cosine_coupling, zeros]", "[[sine_coupling * Balls.exact(0), zeros]"),
        ("transposed, sine_coupling]", "transposed, sine_coupling * Balls.exact(0)]"),
        ("Balls.around([rate * rate])", "Balls.exact(0)"),
        ("* Balls.around([rate * rate])", "* Balls.exact(float(rate * rate) * (1 + 1e-14))"),
        ("2 * rate * u.p / u.q", "2 * rate"),
        ("-(sines + square[j > 0][:, j > 0])", "-sines"),
        ("-(sines + square", "(sines + square"),
        ("[[cosines + square, twist]", "[[cosines, twist]"),
        ("coupling, gap, growth.growth_cutoff)", "coupling, gap / 2, growth.growth_cutoff)"),
        ("coupling, gap, growth.growth_cutoff)", "coupling, gap, 2 * growth.growth_cutoff)"),
        ("0 < lower < upper", "lower < upper"),
        ("0 < lower < upper <", "0 < lower and upper <"),
        ("odd_j % time.step", "odd_j"),
        ("(1 - odd_k) % space.step", "odd_k % space.step"),
        (" + _rate(u, upper) ** 2", ""),
        ("_rate(u, upper) ** 2", "_rate(u, lower) ** 2"),
        ("2 * u.p * _rate(u, lower)", "2 * u.p * _rate(u, upper)"),
        ("2 * u.p * _rate", "2.2 * u.p * _rate"),
        ("2 * j.size <=", "j.size <="),
        ("self.multiplier_angle == (0, 0)", "self.multiplier_angle_lower == 0"),
        ("self.multiplier_angle == (0, 0)", "self.multiplier_angle_upper == 0"),
        ("2 * gap, growth.growth_cutoff)", "gap, growth.growth_cutoff)"),
        ("2 * gap, growth.growth_cutoff)", "2 * gap, 2 * growth.growth_cutoff)"),
        ("0 <= least < most", "least < most"),
        ("0 <= least < most", "0 <= least"),
        ("most > math.pi", "most >= math.pi"),
        ("most > math.pi", "False"),
        ("(right - left).min(top - bottom)", "(right - left)"),
        ("(right - left).min(top - bottom)", "(top - bottom)"),
        ("bottom + radius", "bottom"),
        ("(left + right) / 2", "left"),
        ("2 * arb.pi() * u.q", "2 * arb(3.14159265358) * u.q"),
    ],
    "modes": [
        ("np.minimum(p * harmonics % q, -p * harmonics % q)", "p * harmonics % q"),
        ("distances <= min", "distances < 0.45 * min"),
        ("(first - below - 1) % step", "below % step"),
        (" if last is None else last", ""),
        ("k**equation.power", "k"),
        ("massless + Balls.rational(rational(equation.mass)) if", "massless if"),
        ("equation.mass + ", ""),
        ("Fraction(centre)", "abs(Fraction(centre))"),
        ("(-shift - Fraction(cutoff))", "(-Fraction(cutoff))"),
        ("max(-lowest, highest) // p", "max(-lowest, highest) // p // 2"),
        ("max(-lowest, highest) // p", "-lowest // p"),
        ("min(max(-lowest, highest),", "min(-lowest,"),
        ("arange(equation.time.first, last", "arange(1, last"),
        ("top + 1", "top"),
        (" + later_periods", ""),
        ("(step * p)", "(2 * p)"),
        (" + constant_in_time", ""),
    ],
    "polynomials": [
        ("f(rational(height) * U)", "f(rational(0.999 * height) * U)"),
        ("range(BERNSTEIN_DEGREE + 1)", "range(BERNSTEIN_DEGREE)"),
        ("range(BERNSTEIN_DEGREE + 1)", "range(1, BERNSTEIN_DEGREE + 1)"),
        ("min(bernstein)", "min(bernstein[0], bernstein[-1])"),
        ("max(bernstein)", "max(bernstein[0], bernstein[-1])"),
        ("comb(i, n) * c", "fmpq(i, BERNSTEIN_DEGREE) ** n * comb(BERNSTEIN_DEGREE, n) * c"),
        ("abs(c) for", "c for"),
        ("majorant(start + U) - majorant(start)", "majorant.derivative()(start) * U"),
        ("else -values", "else values"),
        ("if abs(leading) == 1:", "if False:"),
        ("Balls.rational(leading) * values", "values"),
        ("total + Balls.rational(c) if c", "total if c"),
    ],
    "theorem": [
        ("require_gap(u, hints.gap, ", "require_gap(u, hints.gap / 2, "),
        ("> found.coefficient_error", "> 0"),
        ("in (1, 1), label(u):", "in [(1, 1)]:"),
        ("in (1, 1), label(u):", "in [label(u)]:"),
        ("2 * u.defect <= ", "u.defect <= "),
        ("contraction(u, hints) < 1", "contraction(u, hints) < 1.1"),
        ("u.strength + ", "2 * arb(u.spread) + "),
        ("+ abs(rational(u.equation.mass))) *", "+ rational(u.equation.mass)) *"),
        ("3 + abs(rational(u.equation.mass))", "3"),
        ("(1 if j else 2)", "1"),
        (" + mass for", " for"),
        ("if u.equation != PAPER:", "if False:"),
        ("u.equation.time.place(j)", "j // 2"),
        ("u.drift(sup)", "u.drift.derivative()(0) * sup"),
        ("(length - error).max(0)", "length - error"),
        ("return inside", "return outside"),
        (" + 4 * EPSILON * arb(u.total)", ""),
        ("* x + remainder", "* x"),
        ("0.0 if remainder >= 0 else -math.inf", "0.0"),
        ("U * g / 4", "U * g / 6"),
        ("u.height + sup", "arb(u.height)"),
        ("max(-lowest, highest)", "highest"),
        ("max(-lowest, highest)", "-lowest"),
        ("* size / 2", "* size / 2.01"),
    ],
}


def mutants(modules=()):
    """The module, what was done to it, and its new text."""
    for path in sorted(CHECKER.glob("*.py")):
        if modules and path.stem not in modules:
            continue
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
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))  # a mutant may lack a limit
        imported = f"check.{Path(mutant[0]).stem} import"  # the likeliest killers run first
        tests = sorted(
            TESTS,
            key=lambda path: (not path.name.endswith(mutant[0]), imported not in path.read_text()),
        )
        return pytest.main(["-x", "-p", "no:cacheprovider", *map(str, tests)]) == 0


def main():
    import cubicwave.api.tracing  # noqa: F401  (once, for all the forks)

    everything = [("__init__.py", "no change", ""), *mutants(sys.argv[1:])]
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
