"""How the checker says no."""

from cubicwave.errors import CubicwaveError


class ProofError(CubicwaveError):
    """A hypothesis of the theorem could not be established. That disproves nothing."""


def require(condition: object, reason: str) -> None:
    """Raise ProofError unless the condition is true.

    Callers state what must hold, so that a NaN or an undecided comparison of balls is refused too.
    """
    if not condition:
        raise ProofError(reason)
