"""The settings of one diagram."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cubicwave.continuation.problem import StepControl, Window
from cubicwave.diagram.scope import CONNECTED, SCOPES
from cubicwave.diagram.windows import LOWEST_FREQUENCY, reach_of, window_cuts
from cubicwave.model.truncation import Truncation

# A special point this close to omega_max, relatively, lies on it: its own Ω is no more exact.
ON_THE_BOUND = 2e-12


@dataclass(frozen=True)
class DiagramPlan:
    truncation: Truncation
    omega_max: float
    control: StepControl
    tips_per_job: int
    scope: str = CONNECTED
    store_every: int = 1

    def __post_init__(self) -> None:
        if not LOWEST_FREQUENCY < self.omega_max < float("inf"):
            raise ValueError(f"omega_max must be finite and above {LOWEST_FREQUENCY}")
        if self.scope not in SCOPES:
            raise ValueError(f"scope must be one of {', '.join(SCOPES)}, not {self.scope!r}")

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "DiagramPlan":
        """From the plain values that a rule passes on."""
        return cls(
            Truncation.of(settings["truncation"]),
            settings["omega_max"],
            StepControl(**settings["steps"]),
            settings["tips_per_job"],
            settings["scope"],
            settings["store_every"],
        )

    @property
    def walked(self) -> Window:
        return Window(LOWEST_FREQUENCY, reach_of(self.omega_max))

    @property
    def kept(self) -> Window:
        return Window(1.0, self.omega_max * (1 + ON_THE_BOUND))

    @property
    def windows(self) -> list[Window]:
        cuts = window_cuts(self.truncation, self.omega_max, self.tips_per_job)
        bounds = [self.walked.lower, *cuts, self.walked.upper]
        return [Window(*pair) for pair in itertools.pairwise(bounds)]
