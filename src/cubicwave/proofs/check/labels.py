"""What the coefficients say of a proved solution: the end of step 5 in docs/proofs.md."""

import math
from itertools import product

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.proofs.check.balls import Balls, raised
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import Equation

EXCITED, FORCED_BELOW, PRESENT = 0.1, 9, 1e-6  # as in the labels of the diagram


def label(u: Candidate) -> tuple[int, int]:
    """The largest excited mode of ū, or (1, 1) if it has none."""
    equation, j, k, sizes = u.equation, u.j[:, None], u.k, np.abs(u.a)
    (p, lowest), mass = equation.terms[0], float(equation.mass)
    sign = 1 if lowest > 0 else -1
    w, first = k ** (2.0 * equation.power) + mass, 1 + mass
    is_beyond = sign * (w - first * j * j) > 1e-12 * w
    has_branch = (j > 1) & (k > 1) & is_beyond & (4 * p * w > (p + 1) ** 2 * first)
    order = np.maximum(j if sign > 0 else k, 1)
    forced = EXCITED * np.maximum(1, FORCED_BELOW / order) * _norm(u.a)
    excited = np.where(
        j * k % 2, has_branch & (order * sizes > forced), sizes > PRESENT * _norm(u.a)
    )
    m, n = np.unravel_index((sizes * excited).argmax(), sizes.shape)
    return (int(u.j[m]), int(u.k[n])) if excited.any() else (1, 1)


def bears_label(u: Candidate, j: int, k: int) -> bool:
    """Whether the label fits ū. (1, 1) also fits if the largest excited mode is odd and small.

    That allowance is needed since at high Ω the trunk always excites some odd mode a little.
    """
    leader = label(u)
    if (j, k) == (1, 1) != leader and math.prod(leader) % 2:
        return bool(np.abs(u.a[_places(u, leader)]).max() <= EXCITED * _norm(u.a))
    return (j, k) == leader


def leads(u: Candidate, error: float, j: int, k: int) -> bool:
    """Whether (1, 1) and (j, k) are the largest modes of every function within this error of ū."""
    sizes, own = np.abs(u.a), _places(u, (1, 1), (j, k))
    smaller = sizes[own].min()
    sizes[own] = 0
    return bool(smaller > raised(sizes.max() + 2 * error, 1))


def breaks_symmetry(u: Candidate, error: float) -> bool:
    """Whether every function within this error of ū has a mode of even j or k."""
    return bool((np.abs(u.a)[u.j[:, None] * u.k % 2 == 0] > error).any())


def differ(a: Floats, a_error: float, b: Floats, b_error: float, equation: Equation) -> bool:
    """Whether u is no symmetric copy of v, for all u and v within these errors of a and b."""
    rows, columns = np.maximum(a.shape, b.shape)
    a, b = (np.pad(c, [(0, rows - c.shape[0]), (0, columns - c.shape[1])]) for c in (a, b))
    shift, mirror = (-1) ** equation.time.numbers(rows), (-1) ** equation.space.numbers(columns)
    # Every class has only odd j or only odd k, so one of these is −1.
    signs = [np.outer(shift**t, mirror**x) for t, x in product((0, 1), repeat=2)]
    gaps = (Balls(a, np.array(a_error)) - Balls(sign * b, np.array(b_error)) for sign in signs)
    return all((np.abs(gap.middle) > gap.radius).any() for gap in gaps)


def _places(u: Candidate, *modes: tuple[int, int]) -> tuple[list[int], list[int]]:
    time, space = u.equation.time, u.equation.space
    return [time.place(j) for j, _ in modes], [space.place(k) for _, k in modes]


def _norm(a: Floats) -> float:
    return math.sqrt(math.fsum(np.square(a[a != 0])))
