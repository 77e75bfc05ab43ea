"""The settings of one diagram."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cubicwave.continuation.problem import StepControl, Window
from cubicwave.diagram.origin import trunk_start
from cubicwave.diagram.scope import CONNECTED, SCOPES, Scope
from cubicwave.diagram.span import Span
from cubicwave.diagram.windows.cuts import START, reach_of, window_cuts
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.omitted import ARTEFACT
from cubicwave.model.truncation import Truncation
from cubicwave.solvers.course import turning_course

# A special point within this relative distance of the end lies on it: its Ω is no more exact.
ON_THE_BOUND = 2e-12
# A beam's truncation draws a warning if, at the origin, its last mode in space is more than this
# many times faster than its last harmonic in time.
LOPSIDED = 5


@dataclass(frozen=True)
class DiagramPlan:
    basis: Basis
    span: Span
    control: StepControl
    tips_per_job: int | str
    scope: str = CONNECTED
    store_every: int = 1
    max_truncation_error: float | None = ARTEFACT

    def __post_init__(self) -> None:
        if self.scope not in SCOPES:
            raise ValueError(f"scope must be one of {', '.join(SCOPES)}, not {self.scope!r}")

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "DiagramPlan":
        """The plan for the plain values that a Snakemake rule passes on."""
        return cls(
            Basis.in_settings(settings),
            Span(*settings["span"]),
            StepControl(**settings["steps"]),
            settings["tips_per_job"],
            settings["scope"],
            settings["store_every"],
            settings["max_truncation_error"],
        )

    @property
    def model(self) -> Model:
        return self.basis.model

    @property
    def truncation(self) -> Truncation:
        return self.basis.truncation

    @cached_property
    def region(self) -> Scope:
        start, _ = trunk_start(self.basis)
        return Scope(self.basis, self.scope, self.walked, self.max_truncation_error, start)

    @property
    def end(self) -> float:
        """The frequency at which the trunk is cut."""
        return self.span.end(self.model)

    @property
    def walked(self) -> Window:
        """The frequencies that are traced. They go beyond the range, since curves may return."""
        return Window(*sorted([self._bounds[0], self._bounds[-1]]))

    @property
    def kept(self) -> Window:
        """The frequencies that the tables keep."""
        lower, upper = self.span.ends
        return Window(lower * (1 - ON_THE_BOUND), upper * (1 + ON_THE_BOUND))

    @cached_property
    def windows(self) -> list[Window]:
        """The walked range, divided among the jobs. The first window holds the trunk's start."""
        return [Window(*sorted(pair)) for pair in itertools.pairwise(self._bounds)]

    @cached_property
    def searched(self) -> Window:
        """Where seeds are sought: the walked frequencies, less the trunk's detours."""
        return Window(*sorted(self._around(self.span.ends)))

    @cached_property
    def _bounds(self) -> list[float]:
        first, last = self._around([*self.span.ends, *self._detours()])
        cuts = window_cuts(self.basis, self.model.progress(self.end), self.tips_per_job)
        return [first, *map(self.model.frequency, cuts), last]

    def _around(self, omegas: Iterable[float]) -> list[float]:
        """The ends of a walk that covers these frequencies, in the trunk's direction."""
        least, *_, most = sorted(map(self.model.progress, omegas))
        # The walk holds the start, also if the trunk reaches the range only by turning.
        back, last = max(1 / least, START**2), max(most, START**2)
        return list(map(self.model.frequency, [1 / reach_of(back), reach_of(last)]))

    def _detours(self) -> list[float]:
        """The frequencies along the trunk, until it leaves the range for the last time."""
        lower, upper = self.span.ends
        omegas = [x[-1] for x in turning_course(self.basis.family, upper)]
        while omegas and not (min(omegas[-2:]) < upper and max(omegas[-2:]) > lower):
            omegas.pop()
        return omegas[:-1]

    def is_cut(self, omega: float) -> bool:
        """Whether two windows meet there, outside a degenerate band."""
        touching = [window for window in self.windows if omega in (window.lower, window.upper)]
        return len(touching) == 2 and bool(self.region.band_margin(omega) > 0)

    @property
    def advice(self) -> str:
        """A warning if a beam has too few modes in time for those in space, or else ""."""
        model, j, k = self.model, self.basis.j[-1], self.basis.k[-1]
        resonant = model.natural_frequency(k) / model.origin  # the harmonic that drives the last k
        is_like_a_string = (
            model.stiffness(k) - model.stiffness(1) < 2 * (model.space_modes.pitch * k) ** 2
        )
        if model.sign < 0 or is_like_a_string or resonant <= LOPSIDED * j:
            return ""
        return (
            f"A beam needs far more modes in time than in space: in {self.truncation}, k = {k:.0f} "
            f"resonates with harmonics up to {resonant:.0f}, but j ends at {j:.0f}. Most "
            "branches are missing, and the others wind through many more tips. 32x8 does well."
        )
