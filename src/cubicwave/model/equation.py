"""The equation and the symmetry class, as one value from which all other code reads them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from cubicwave.arguments import flag, instance, real, refusal
from cubicwave.model.axes import SPACE_AXES, TIME_AXES, Axis
from cubicwave.model.nonlinearity import Nonlinearity

# The solvers are tested for w(1) down to SMALLEST, and for coefficients up to LARGEST.
SMALLEST, LARGEST = 1e-4, 1e6
# By default a diagram is traced, and its stability judged, up to this progress along the trunk.
USUAL_END, USUAL_JUDGED = 200.0, 12.0
# A mode with w(k) − w(1)j² below this part of w(k) is resonant at the origin, up to rounding.
RESONANT_AT_ORIGIN = 1e-12
BAND_MARGIN = 0.25  # the degenerate band is widened on each side by this part of its width


@dataclass(frozen=True)
class Model:
    """u_tt + bending·u_xxxx − tension·u_xx + mass·u ± u³ = 0 on [0, π], with − if `focusing`.

    `time` keeps cos jτ for "odd" j, for all j ≥ 0 ("cosine"), or sin jτ for all j ("sine").
    `space` keeps sin kx for "odd" or "all" k. The default is the problem of arXiv:2407.16507.
    """

    bending: float = 0.0
    tension: float = 1.0
    mass: float = 0.0
    focusing: bool = False
    time: str = "odd"
    space: str = "odd"

    def __post_init__(self) -> None:
        for name in ("bending", "tension", "mass"):
            object.__setattr__(self, name, real(name, getattr(self, name)))
        object.__setattr__(self, "focusing", flag("focusing", self.focusing))
        for name, axes in (("time", TIME_AXES), ("space", SPACE_AXES)):
            if not (isinstance(value := getattr(self, name), str) and value in axes):
                raise refusal(name, f"one of {', '.join(axes)}", value)
        if min(self.bending, self.tension) < 0 or self.bending == self.tension == 0:
            raise ValueError("bending and tension must not be negative, nor both zero")
        if self.stiffness(1) <= 0:
            raise ValueError("bending + tension + mass must be positive, or sin x cannot oscillate")
        if self.stiffness(1) < SMALLEST or max(self.bending, self.tension, self.mass) > LARGEST:
            raise ValueError(
                f"bending + tension + mass must be at least {SMALLEST:g}, and each at most "
                f"{LARGEST:g}. Scaling u and 1/t by s scales all three by s²."
            )

    def __str__(self) -> str:
        terms = (
            (self.bending, "u_xxxx"),
            (-self.tension, "u_xx"),
            (self.mass, "u"),
            (self.sign, "u³"),
        )
        # Every digit is printed, since a certificate is about exactly this equation.
        equation = "".join(f" {'+' if c > 0 else '−'} {abs(c)} {term}" for c, term in terms if c)
        equation = equation.replace(".0 ", " ").replace(" 1 ", " ")
        modes = "" if self == self.narrowed else f"; time {self.time}, space {self.space}"
        return f"u_tt{equation} = 0{modes}"

    @property
    def sign(self) -> int:
        """The sign of the nonlinear term, and the direction in Ω in which the trunk starts."""
        return -1 if self.focusing else 1

    @property
    def term(self) -> Nonlinearity:
        return Nonlinearity(float(self.sign))

    @property
    def time_axis(self) -> Axis:
        return TIME_AXES[self.time]

    @property
    def space_axis(self) -> Axis:
        return SPACE_AXES[self.space]

    @property
    def narrowed(self) -> "Model":
        """The same equation in the class of odd j and k, of which every class contains a copy."""
        return replace(self, time="odd", space="odd")

    @property
    def has_swap(self) -> bool:
        """Whether exchanging τ and x turns it into the same model with the other sign."""
        return self in (PAPER, FOCUSING)

    def stiffness(self, k: Any) -> Any:
        """w(k), the squared frequency of sin kx."""
        return (self.bending * k * k + self.tension) * k * k + self.mass

    def natural_frequency(self, k: Any) -> Any:
        return self.stiffness(k) ** 0.5

    def wave_number(self, frequency: float) -> float:
        """The real k that oscillates at this frequency, or 1 below the origin."""
        excess = max(frequency**2, self.stiffness(1)) - self.mass
        root = math.sqrt(self.tension**2 + 4 * self.bending * excess)
        return math.sqrt(2 * excess / (self.tension + root))

    @property
    def origin(self) -> float:
        """The frequency at which the trunk starts from u = 0."""
        return math.sqrt(self.stiffness(1))

    def detuning(self, omega: Any) -> Any:
        """Ω² − w(1), with all its digits near the origin."""
        return (omega - self.origin) * (omega + self.origin)

    def linear_part(self, j: Any, k: Any, omega: Any) -> Any:
        """λ = w(k) − Ω²j², in a form that keeps its digits for modes resonant at the origin."""
        return self.stiffness(k) - self.stiffness(1) * j * j - self.detuning(omega) * j * j

    def one_mode_amplitude(self, omega: float) -> float:
        """The amplitude of (1, 1) at this frequency, if no other mode were present."""
        return self.term.amplitude_of(self.sign * self.detuning(omega) / self.term.self_coupling)

    def progress(self, omega: Any) -> Any:
        """Ω over the origin, or its inverse if focusing: it rises from 1 along the trunk."""
        return (omega / self.origin) ** self.sign

    def frequency(self, progress: float) -> float:
        """The Ω at this progress along the trunk: the inverse of `progress`."""
        return self.origin * progress**self.sign

    def omega_max_at(self, progress: float) -> float:
        """The setting `omega_max` that ends a range at this progress: Ω, or 1/Ω if focusing."""
        return progress * self.origin**self.sign

    def has_branch(self, j: Any, k: Any) -> Any:
        """Whether the two-mode model gives (j, k) a tip and a foot on the trunk's side."""
        w, first, term = self.stiffness(k), self.stiffness(1), self.term
        is_beyond = self.sign * (w - first * j * j) > RESONANT_AT_ORIGIN * w
        has_foot = term.self_coupling * w > term.cross_coupling * first
        return (j > 1) & (k > 1) & is_beyond & has_foot

    def tip_estimate(self, j: Any, k: Any) -> Any:
        """Where the tip (j, k) would lie if only the modes (1, 1) and (j, k) were present."""
        return self._two_mode_frequency(j, k, self.term.cross_coupling, self.term.self_coupling)

    def foot_estimate(self, j: Any, k: Any) -> Any:
        """Where the branch (j, k) would then leave the trunk."""
        return self._two_mode_frequency(j, k, self.term.self_coupling, self.term.cross_coupling)

    def _two_mode_frequency(self, j: Any, k: Any, on_first: float, on_other: float) -> Any:
        """The Ω at which a single mode makes both (1, 1) and (j, k) resonant.

        That mode shifts their squared frequencies in the proportion `on_first` to `on_other`.
        """
        stiffness = on_first * self.stiffness(k) - on_other * self.stiffness(1)
        return (stiffness / (on_first * j * j - on_other)) ** 0.5

    @property
    def degenerate_band(self) -> tuple[float, float] | None:
        """The frequencies at which all modes (j, j) are near resonance at once, if there are any.

        A string with a mass has them round Ω² = tension, if its trunk goes that way.
        """
        step = max(self.time_axis.step, self.space_axis.step)
        numbers = [1 + step * n for n in (1, 2, 3)]
        if not all(self.has_branch(j, j) for j in numbers):
            return None
        ranges = [sorted([self.tip_estimate(j, j), self.foot_estimate(j, j)]) for j in numbers]
        (lower, upper), *_ = ranges
        is_shared = max(low for low, _ in ranges) < min(high for _, high in ranges)
        if not is_shared:
            return None
        margin = BAND_MARGIN * (upper - lower)
        return lower - margin, upper + margin

    def scaling(self, j: int, k: int) -> tuple["Model", int]:
        """The model that the rescaled solution S·u(jτ, kx) solves, and the factor S.

        The rescaled solution has the frequency SΩ/j and the energy S⁴E.
        """
        if k > 1 and (self.mass or (self.bending and self.tension)):
            raise ValueError(f"only a pure string or beam has a scaling in x, and not {self}")
        time = "cosine" if j % 2 == 0 and self.time == "odd" else self.time
        wider = replace(self, time=time, space=self.space if k % 2 else "all")
        return wider, k * k if self.bending else k

    def birth(self, j: Any, k: Any) -> Any:
        """The frequency at which the secondary branch (j, k) starts from u = 0."""
        return self.natural_frequency(k) / j


PAPER, FOCUSING = Model(), Model(focusing=True)


def chosen_model(model: Model | None, focusing: bool | None) -> Model:
    """The model that a public function's arguments `model` and `focusing` describe together."""
    model = PAPER if model is None else instance("model", model, Model)
    if focusing is None or flag("focusing", focusing) == model.focusing:
        return model
    if model.focusing:
        raise ValueError("focusing=False contradicts the model, which is focusing")
    return replace(model, focusing=True)


def model_in(settings: Mapping[str, Any]) -> Model:
    """The model that a table's settings name. Before format 3 they name none: it is the paper's."""
    return chosen_model(Model(**settings.get("model", {})), settings.get("focusing") or None)
