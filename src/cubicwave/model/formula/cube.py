"""The paper's term, in the form that `symbolic.py` writes for any other. It needs no SymPy.

The functions are g less its linear term, and its derivatives in u, each times a factor.
"""

from cubicwave.arrays import Floats

TEXT = "u**3"
LINEAR = 0.0  # the coefficient of u. If it depends on x this is None, and `linear(x)` gives it.
IS_ODD = True  # in u
DEGREE = 3  # in u, or None if g is no polynomial
HAS_X = False


def coefficients(x: Floats) -> list[Floats | float]:
    """Those of u², u³, …. Only a polynomial has this function."""
    return [0.0, 1.0]


def value(u: Floats, x: Floats, factor: float) -> Floats:
    return factor * u * u * u


def slope(u: Floats, x: Floats, factor: float) -> Floats:
    return 3 * factor * u * u


def curvature(u: Floats, x: Floats, factor: float) -> Floats:
    return 6 * factor * u


def third_derivative(u: Floats, x: Floats, factor: float) -> Floats:
    return 6 * factor + 0 * u
