"""What is kept of a run. The public `Evolution` describes the fields."""

from dataclasses import dataclass

from cubicwave.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    periods: Floats
    distance: Floats
    energy: Floats
    x: Floats
    field: Floats
    velocity: Floats
    warning: str
    _states: Floats  # the amplitudes of the modes in `field` and `velocity`
