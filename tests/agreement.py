"""Random models from the whole accepted range, and the ways in which the methods must agree on one.

`python tests/agreement.py FIRST LAST` tries those seeds, and prints each disagreement or refusal.
"""

import logging
import re
import sys
import time
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
import plain

import cubicwave
from cubicwave import CubicwaveError, Model
from cubicwave.model.basis import Basis
from cubicwave.model.checks import LARGEST, SMALLEST
from cubicwave.model.measures import height
from cubicwave.model.omitted import DOUBTFUL
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.course import turning_course
from cubicwave.stability.bands import trunk_bands
from cubicwave.stability.curves import stability_of_diagram
from cubicwave.stability.judging import CLOSE_LOOK, Judge
from cubicwave.stability.verdicts import is_real, spectrum_of
from cubicwave.threads import single_threaded

FIRST_NONLINEAR, FIRST_AWKWARD, FIRST_STRUCTURE = 1000, 2000, 3000
FIRST_COEFFICIENT = 0.11755265692328424  # the fundamental's amplitude for ε = 1
MOST_MODES = 3000  # of a converged solution whose stability is tried


def random_model(random):
    """Each ratio of the coefficients, and their common size, is even in its logarithm."""
    while True:
        bending, tension = [(0, 1), (1, 0), (10 ** random.uniform(-6, 3), 1)][random.integers(3)]
        heavy, light = 10 ** random.uniform(-2, random.choice([3, 8])), 10 ** random.uniform(-6, 0)
        mass = (bending + tension) * random.choice([0, heavy, heavy, light - 1])
        terms = np.array([bending, tension, mass]) * 10 ** random.uniform(-10, 6)
        if terms.sum() >= SMALLEST and terms.max() <= LARGEST:
            symmetry = plain.CLASSES[random.integers(6) if random.random() < 0.4 else 0]
            return Model(*terms, random.random() < 0.5, *symmetry)


def random_formula(random):
    """One or two terms, each with a size, and perhaps with a weight in x."""
    shapes = ["u**3", "u**5", "u**7", "u**3", "u**5", "sin(u)", "sinh(u)", "tanh(u)", "atan(u)"]
    shapes += ["u**3/(1 + u**2)", "u*exp(u**2/4)", "tan(u)", "u*log(1 + u**2)", "u**2*sin(u)"]
    weights = ["1/sin(x)**2", "(1 + cos(x)/2)", "sin(x)**2", "exp(cos(2*x))", "cos(2*x)"]
    terms = []
    for size in (1, random.choice([-1, 1]) * 10 ** random.uniform(-2, 0))[: random.integers(1, 3)]:
        shape = random.choice(shapes)
        weight = random.choice(weights) if shape[:3] == "u**" and random.random() < 0.4 else 1
        terms.append(f"({size:.2g})*{weight}*{shape}")
    formula = " + ".join(terms)
    if random.random() < 0.25:  # the same equation in another unit of u
        unit = 10 ** random.integers(-2, 3).item()
        formula = f"({formula.replace('u', f'({unit}*u)')})/{unit}"
    return formula


def awkward_formula(random):
    """A weak leading term, a sum that cancels, a weight that changes sign, or several turns."""
    sign, weak = random.choice([-1, 1]), 10 ** random.uniform(-9, 0)
    # The self-coupling of the cube cancels if the factor of cos 2x is 3/2.
    factor = random.choice([1.5, 1.5 + sign * weak, random.uniform(1, 2), random.uniform(-4, 4)])
    strong = random.choice(["u**5", "u**7", "u**3*sin(u)**2", "u**5/(1 + u**2)", "u**5*sin(x)**2"])
    cancelling = [("sin(u) - u", 6), ("u - sinh(u)", 6), ("tanh(u) - u", 3), ("atan(u) - u", 3)]
    tail, divisor = cancelling[random.integers(4)]
    formula = random.choice(
        [
            f"{strong} + ({sign * weak:.2g})*u**3",
            f"{strong} + ({sign * weak:.2g})*u**3*(1 + ({factor:.12g})*cos(2*x))",
            f"{tail} + u**3/{divisor} + ({random.choice([0, sign * weak]):.2g})*u**3",
            f"u**{random.choice([3, 3, 5])}*(1 + ({factor:.12g})*cos(2*x))",
            f"u**3*({random.choice([0, 1, weak]):.2g} + {random.uniform(1, 3):.2g}*cos(x))",
            f"u**3 - {random.uniform(0.1, 1):.2g}*u**5 + {random.uniform(0, 0.1):.2g}*u**7",
        ]
    )
    unit = 10.0 ** random.integers(-9, 10) if random.random() < 0.5 else 1
    return f"({formula.replace('u', f'({unit:g}*u)')})/{unit:g}"


def random_nonlinear_model(random, formula_from):
    while True:
        bending, tension = [(0, 1), (0, 1), (1, 0), (0.01, 1), (0, 3)][random.integers(5)]
        time = random.choice(["odd", "odd", "odd", "cosine", "sine"])
        space = random.choice(["odd", "odd", "odd", "even", "all"])
        mass, mode = random.choice([0, 0, 0.5, 3]), random.choice([None, None, None, 2, 3])
        formula, focusing = formula_from(random), random.random() < 0.3
        if formula_from is awkward_formula and "cos(x)" in formula:
            space = "all"
        with suppress(ValueError):
            return Model(bending, tension, mass, focusing, str(time), str(space), formula, mode)


def random_structure(random):
    """Any ends, perhaps a weight and coefficients that vary, and perhaps an even term."""

    def varying(size):
        shape = random.choice(["1", "1", "1 + x/3", "2 + cos(2*x)", "exp(-x/2)", "1 + sin(3*x)/2"])
        return f"{size:.3g}*({shape})" if size else 0

    terms = ["u**3", "u**3", "u**5", "sin(u)", "(1 + x)*u**3", "u**2", "u**2 + u**3", "exp(u) - 1"]
    terms += [
        "u**3 - 2*u**2",
        "cos(x)*u**2 + u**3",
        "u**3 + u**4/5",
        "x*u + u**3",
        "u**2/(1 + u**2)",
    ]
    while True:
        bending, tension = [(0, 1), (0, 1), (1, 0), (0.05, 1)][random.integers(4)]
        keys = {
            "ends": random.choice(["fixed", "fixed", "free", "clamped"], 2).tolist(),
            "weight": random.choice(["1", "1", "1", "x", "x**2", "1 + x**2", "exp(x/2)"]).item(),
            "length": random.choice([np.pi, 10 ** random.uniform(-0.3, 0.8)]),
            "mass": varying(random.choice([0, random.uniform(0.1, 4)])),
            "nonlinearity": random.choice(terms).item(),
            "focusing": random.random() < 0.25,
            "mode": random.choice([None, None, None, None, 2]),
        }
        with suppress(ValueError):
            return Model(varying(bending), varying(tension), **keys)


def model_of(seed):
    """The seeds from FIRST_NONLINEAR on have other terms than the cube."""
    random = np.random.default_rng(seed)
    if seed >= FIRST_STRUCTURE:
        return random_structure(random), random
    if seed < FIRST_NONLINEAR:
        return random_model(random), random
    formula_from = random_formula if seed < FIRST_AWKWARD else awkward_formula
    return random_nonlinear_model(random, formula_from), random


def fundamental(u):
    j, k = plain.numbers(u.model, u.coefficients.shape)
    return u.coefficients[j == 1][0, k == u.model.lead].item()


def within_reach(model, progress):
    """This progress along the trunk, or less if the trunk turns back before it is well past."""
    states = turning_course(Basis.of((8, 8), model).family, 0)
    if not states:
        return progress
    steps = np.array([model.progress(abs(x[-1])) for x in states])
    furthest = np.maximum.accumulate(steps)
    turn = furthest[(steps < furthest) & (furthest > 1 + 1e-4)].min(initial=furthest[-1])
    return min(progress, 1 + (turn - 1) / 2)


def diagram_holds_the_trunk(model, random):
    shape = random.integers(2, 7), random.integers(1, 6) + model.lead - 1
    diagram = cubicwave.trace_diagram(shape, model=model)
    for row in random.choice(diagram.points.index[1:], 3):
        assert_solved(diagram.solution(row), 1e-9)
    lowest, highest = diagram.points["omega"].agg(["min", "max"]) / model.origin
    for omega in model.origin * random.choice([lowest, highest], 30) ** (random.random(30) ** 2):
        try:
            found = diagram.solutions_at(omega)
            u = cubicwave.solve_at_frequency(omega, shape, model=model)
        except (CubicwaveError, ValueError):
            continue
        assert_among(u, found)


def belongs_in_a_diagram(u):
    """A diagram holds each sound solution, from beside the origin up to the bound on |u|."""
    is_bounded = height(u.coefficients, u.model) < u.model.formula.largest_height
    is_apart = abs(u.omega / u.model.origin - 1) > 1e-6
    return is_bounded and is_apart and u.truncation_error() < DOUBTFUL


def assert_among(u, found):
    if belongs_in_a_diagram(u):
        gaps = [np.abs(np.abs(v.coefficients) - np.abs(u.coefficients)).max() for v in found]
        assert min(gaps, default=np.inf) < 1e-6 * np.abs(u.coefficients).max(), u


def up_to_amplitude(amplitude, shape, model):
    """The solution of this amplitude, or of a smaller one if the trunk ends before."""
    while True:
        try:
            return cubicwave.solve_at_amplitude(amplitude / FIRST_COEFFICIENT, shape, model=model)
        except CubicwaveError as reason:
            if not re.search("falls to zero|passes its bound|takes the lead", str(reason)):
                raise
            amplitude *= 0.7


def narrow_range_holds_every_passage(model, random):
    """A solution of any amplitude lies in a diagram that covers little more than its frequency."""
    shape = random.integers(2, 6), random.integers(2, 5) + model.lead - 1
    amplitude = model.force.amplitude_at(model.origin**2 * 10 ** random.uniform(-3, 1))
    u = up_to_amplitude(amplitude, shape, model)
    assert_solved(u, 1e-10)
    if belongs_in_a_diagram(u) and model.degenerate_band is None:
        lower, upper = u.omega * (1 + np.array([-1, 1]) * 10 ** random.uniform(-4, -0.5, 2))
        diagram = cubicwave.trace_diagram(shape, model=model, omega_min=lower, omega_max=upper)
        assert_among(u, diagram.solutions_at(u.omega))


def assert_solved(u, tolerance):
    residual, jacobian = plain.galerkin(u.model, u.coefficients, u.omega)
    assert (
        np.abs(residual).max() <= tolerance * np.abs(jacobian).max() * np.abs(u.coefficients).max()
    )


def single_solvers_agree(model, random):
    omega = model.frequency(within_reach(model, 1 + 10 ** random.uniform(-4, 1)))
    u = cubicwave.solve_at_frequency(omega, 8, model=model)
    assert_solved(u, 1e-10)
    first, largest = fundamental(u), np.abs(u.coefficients[int(model.time == "cosine") :]).max()
    if not model.space_modes.is_uniform(model.formula) and first < largest:
        raise CubicwaveError("the lead has passed to another mode")
    assert first == largest, omega
    v = cubicwave.solve_at_amplitude(first / FIRST_COEFFICIENT, 8, model=model)
    assert np.isclose(fundamental(v), first, rtol=1e-9, atol=0)
    # Beside a gap, or where a heavy trunk narrows, two frequencies share an amplitude.
    again = cubicwave.solve_at_frequency(v.omega, 8, model=model)
    assert np.isclose(again.energy, v.energy, rtol=1e-4, atol=0), omega


def converged_trunk(model, omega):
    u = cubicwave.converge(cubicwave.solve_at_frequency(omega, (8, 16), model=model.narrowed), 1e-8)
    if u.truncation.size > MOST_MODES:
        raise CubicwaveError("too many modes for this test")
    return u


def bands_and_multipliers_agree(model, random, reach=2.5):
    """The trunk grows inside a band. A real multiplier of even j or k lies in one."""
    reach = within_reach(model, reach)
    end = model.frequency(reach)
    bands, left_out, _ = trunk_bands(model, end, is_default=True)
    strong = bands.query("log_multiplier > 2e-3")
    for band in strong.sample(min(2, len(strong)), random_state=random).itertuples():
        verdict = converged_trunk(model, (band.lower + band.upper) / 2).stability().verdict
        assert verdict != "no growth", band
    for omega in model.frequency(reach ** (random.random(6) ** 2)):
        spectrum = spectrum_of(converged_trunk(model, omega))
        rates = [z for z in spectrum.others if is_real(z) and z.real > 2e-3]
        if any(z in spectrum.unlike or not spectrum.reverses(z) for z in rates):
            assert left_out or ((bands["lower"] < omega) & (omega < bands["upper"])).any(), omega


def multipliers_and_runs_agree(model, random):
    u = converged_trunk(
        model, model.frequency(within_reach(model, 1 + 10 ** random.uniform(-2, 0.3)))
    )
    found = u.stability()
    if found.verdict == "unstable":
        periods = int(np.clip(4 / found.log_multiplier, 1, 30))
        if (expected := periods * found.log_multiplier) < 8:
            run = u.evolve(periods, "fastest", size=1e-5)
            growth = np.log(run.distance[-1] / run.distance[0])
            # The real part of a complex mode also swings.
            slack = 0.1 * expected + (0.7 if found.multiplier_angle else 0.02)
            assert run.warning or abs(growth - expected) < slack, (u, growth, expected)
    elif found.verdict == "no growth":
        run = u.evolve(20, 1e-6)
        # A mode beside a resonance beats slowly, and so may rise for long, but only linearly.
        is_linear = run.distance[-1] < 2.1 * run.distance[: len(run.distance) // 2 + 1].max()
        assert run.warning or run.distance.max() < (1e-3 if is_linear else 1e-4), u


def stretches_hold_between_their_samples(model, random):
    """No place of a quiet stretch grows by much more than its threshold."""
    shape, end = (3, 2 + model.lead), model.frequency(within_reach(model, 2.5))
    diagram = cubicwave.trace_diagram(shape, model=model, omega_max=end**model.sign)
    curves = StoredCurves(diagram.points)
    quiet = stability_of_diagram(curves, 10, end).samples.query("verdict == 'no growth'")
    judge = Judge(curves, 2, CLOSE_LOOK)
    for sample in quiet.sample(min(10, len(quiet)), random_state=random).itertuples():
        probe = judge.probe(random.uniform(sample.from_row, sample.to_row))
        assert not probe.grows or probe.found.growth < sample.threshold + 0.05, probe.place


CHECKS = (
    diagram_holds_the_trunk,
    single_solvers_agree,
    bands_and_multipliers_agree,
    multipliers_and_runs_agree,
    narrow_range_holds_every_passage,
    stretches_hold_between_their_samples,
)


def outcome(check, seed):
    """ "agreed", or "refused" with the reason. A disagreement raises."""
    with warnings.catch_warnings(action="ignore"), single_threaded():
        try:
            check(*model_of(seed))
        except CubicwaveError as reason:
            return f"refused: {reason}"
    return "agreed"


def survey(seeds, checks=CHECKS):
    counts = Counter()
    for seed in seeds:
        for check in checks:
            started = time.monotonic()
            try:
                result = outcome(check, seed)
            except Exception as error:
                result = f"DISAGREED: {error!r}"
            counts[check.__name__, result.partition(":")[0]] += 1
            if result != "agreed" or time.monotonic() - started > 20:
                model, _ = model_of(seed)
                print(seed, check.__name__, f"{time.monotonic() - started:.0f} s", model, result)
    print(*(f"{name}: {n} {word}" for (name, word), n in sorted(counts.items())), sep="\n")
    return not any(word == "DISAGREED" for _, word in counts)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    sys.exit(not survey(range(*map(int, sys.argv[1:]))))
