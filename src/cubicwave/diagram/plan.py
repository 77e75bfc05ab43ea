"""The settings of one diagram."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cubicwave.continuation.problem import StepControl, Window
from cubicwave.diagram.scope import CONNECTED, SCOPES, Scope
from cubicwave.diagram.windows import START, reach_of, window_cuts
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model, model_in
from cubicwave.model.truncation import Truncation

# A special point within this relative distance of the end lies on it: its Ω is no more exact.
ON_THE_BOUND = 2e-12
# A beam's truncation draws a warning if, at the origin, its last mode in space is more than this
# many times faster than its last harmonic in time.
LOPSIDED = 5


@dataclass(frozen=True)
class DiagramPlan:
    truncation: Truncation
    omega_max: float
    control: StepControl
    tips_per_job: int | str
    scope: str = CONNECTED
    store_every: int = 1
    model: Model = PAPER

    def __post_init__(self) -> None:
        if not START < self.model.progress(self.end) < float("inf"):
            least = self.model.frequency(START) ** self.model.sign
            raise ValueError(f"omega_max must be finite and above {least:.10g}")
        if self.scope not in SCOPES:
            raise ValueError(f"scope must be one of {', '.join(SCOPES)}, not {self.scope!r}")

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "DiagramPlan":
        """The plan for the plain values that a Snakemake rule passes on."""
        return cls(
            Truncation.of(settings["truncation"]),
            settings["omega_max"],
            StepControl(**settings["steps"]),
            settings["tips_per_job"],
            settings["scope"],
            settings["store_every"],
            model_in(settings),
        )

    @property
    def basis(self) -> Basis:
        return Basis.of(self.truncation, self.model)

    @cached_property
    def region(self) -> Scope:
        return Scope(self.basis, self.scope)

    @property
    def end(self) -> float:
        """The frequency at which the curves are cut."""
        return self.omega_max**self.model.sign

    @property
    def walked(self) -> Window:
        """The frequencies that are traced. They go beyond the end, since curves may return."""
        return self._between(START, reach_of(self.model.progress(self.end)))

    @property
    def kept(self) -> Window:
        """The frequencies that the tables keep."""
        return self._between(1.0, self.model.progress(self.end) * (1 + ON_THE_BOUND))

    @cached_property
    def windows(self) -> list[Window]:
        """The walked range, divided among the jobs. The first window holds the trunk's start."""
        end = self.model.progress(self.end)
        bounds = [START, *window_cuts(self.basis, end, self.tips_per_job), reach_of(end)]
        return [self._between(*pair) for pair in itertools.pairwise(bounds)]

    def is_cut(self, omega: float) -> bool:
        """Whether two windows meet there, outside a degenerate band."""
        touching = [window for window in self.windows if omega in (window.lower, window.upper)]
        return len(touching) == 2 and bool(self.region.band_margin(omega) > 0)

    @property
    def advice(self) -> str:
        """A warning if a beam has too few modes in time for those in space, or else ""."""
        model, j, k = self.model, self.basis.j[-1], self.basis.k[-1]
        resonant = model.natural_frequency(k) / model.origin  # the harmonic that drives the last k
        is_like_a_string = model.bending * k * k < model.tension
        if model.focusing or is_like_a_string or resonant <= LOPSIDED * j:
            return ""
        return (
            f"A beam needs far more modes in time than in space: in {self.truncation}, k = {k:.0f} "
            f"resonates with harmonics up to {resonant:.0f}, but j ends at {j:.0f}. Most "
            "branches are missing, and the others wind through many more tips. 32x8 does well."
        )

    def _between(self, first: float, last: float) -> Window:
        """The window of frequencies between two values of `Model.progress`."""
        return Window(*sorted(map(self.model.frequency, (first, last))))
