"""Each kind of kick that `Solution.evolve` takes, as a push: the change that it makes to u, u_t."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import roots_legendre

from cubicwave.arguments import real, real_array, refusal
from cubicwave.arrays import Floats
from cubicwave.evolution.wave_equation import WaveEquation
from cubicwave.model.wave import Wave

FASTEST = "fastest"  # the kick along the fastest growing mode
SMOOTHNESS = 4  # a random push falls by the factor e over so many wave numbers
SAMPLES_PER_MODE = 8  # of a field that is given as a function
LOST_SHARE = 1e-4  # of the squared L² norm of a field, that may lie beyond the modes
ZERO_AT_THE_ENDS = 1e-3  # a field may have this part of its largest value there


class Setting(NamedTuple):
    """What a kind of kick may depend on."""

    u: Wave
    equation: WaveEquation
    growing: Floats | None  # the fastest growing mode, if there is one and it was sought
    seed: int


def is_fastest(kick: Any) -> bool:
    return isinstance(kick, str) and kick == FASTEST


def push_of(kick: Any, size: float | None, setting: Setting) -> Floats:
    """The change that a kick makes: a row of the modes' amplitudes for u, and one for u_t.

    `size` is relative to the solution, in the energy norm. Without it, a field is not rescaled.
    """
    equation = setting.equation
    if isinstance(kick, str):
        if kick not in NAMED:
            names = ", ".join(map(repr, NAMED))
            raise refusal("kick", f"a size, {names}, a field or a pair of fields", kick)
        shape_of, default_size = NAMED[kick]
        push, size = shape_of(setting), default_size if size is None else size
    elif callable(kick) or np.iterable(kick):
        push = _fields(kick, equation)
    elif size is not None:
        raise ValueError("this kick is a size already; `size` scales a field or a named kick")
    else:
        size = real("kick", kick)
        if size < 0:
            raise refusal("kick", "at least 0", kick)
        push = _random(setting)
    if size is None or not push.any():
        return push
    start = equation.orbit(setting.u)
    return real("size", size) * push * (equation.norm(start) / equation.norm(push))


def _fastest(setting: Setting) -> Floats:
    if setting.growing is None:
        raise ValueError("no mode of this solution grows; give the size of a random kick")
    modes = setting.equation.k.size
    return np.pad(setting.growing, [(0, 0), (0, modes)])[:, :modes]


# The kicks that have a name: the function that gives the push, and the default `size`.
NAMED = {FASTEST: (_fastest, 1e-6)}


def _random(setting: Setting) -> Floats:
    """A smooth random push, in both the odd and the even k."""
    equation = setting.equation
    push = np.random.default_rng(setting.seed).standard_normal((equation.k.size, 2)).T
    return push * (np.exp(-equation.k / SMOOTHNESS) / equation.weighted(np.ones_like(push)))


def _fields(kick: Any, equation: WaveEquation) -> Floats:
    """The push of a kick that is one field for u, or a pair of fields for u and u_t."""
    is_pair = not callable(kick) and len(kick) == 2
    fields = kick if is_pair else (kick, 0)
    return np.array([_series(field, equation) for field in fields])


def _series(field: Any, equation: WaveEquation) -> Floats:
    """The modes' amplitudes in a function of x, or in evenly spaced values from end to end."""
    space, count = equation.space, SAMPLES_PER_MODE * equation.k.size
    if callable(field):
        x, weights, values = _sampled(field, count, space.length)
    else:
        x, weights, values = _listed(field, space.length)
    if not values.any():
        return np.zeros(equation.k.size)
    if values.ndim != 1 or values.size < 3 or values.size != x.size:
        raise refusal("a kick's field", "one value for each x, from end to end", values)
    is_held = np.not_equal(equation.model.outline.ends, "free")
    if (is_held * np.abs(values[[0, -1]])).max() > ZERO_AT_THE_ENDS * np.abs(values).max():
        raise ValueError("a kick's field must vanish at both ends, unless they are free")
    if not (callable(field) or space.converges_fast):  # an even grid is exact only for sines
        x, weights, values = _sampled(CubicSpline(x, values), count, space.length)
    weights *= space.weight(x)
    series = (weights * values) @ space.values(x, equation.k)
    series[equation.k >= values.size - 1] = 0  # n values cannot resolve k ≥ n − 1
    if series @ series < (1 - LOST_SHARE) * (weights @ values**2):
        raise ValueError(f"the kick is too fine for {equation.k.size} modes; raise `modes`")
    return series


def _sampled(
    field: Callable[[Any], Any], count: int, length: float
) -> tuple[Floats, Floats, Floats]:
    """The nodes of a quadrature, weights that add up to 2, and the field's values.

    The nodes are Gauss–Legendre's, since on an even grid a fast wave would alias to a slow one. The
    two ends are added with no weight, so that the boundary values can be checked.
    """
    nodes, weights = roots_legendre(count)
    x = length / 2 * np.array([0, *(nodes + 1), 2])
    try:
        values = field(x)
    except (TypeError, ValueError):  # it takes one number at a time, as math.sin does
        try:
            values = [field(place) for place in x.tolist()]
        except TypeError as error:
            raise ValueError(f"a kick's field must be a function of x alone: {error}") from None
    return x, np.pad(weights, 1), real_array("a kick's field", values)


def _listed(field: Any, length: float) -> tuple[Floats, Floats, Floats]:
    """The nodes, weights and values as from `_sampled`, for a field of evenly spaced values."""
    values = real_array("a kick's field", field)
    weights = np.full(values.size, 2 / max(1, values.size - 1))
    return np.linspace(0, length, values.size), weights, values
