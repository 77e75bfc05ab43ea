"""Every key with its default and its limits."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    model_validator,
)

from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, USUAL_JUDGED, Model
from cubicwave.model.omitted import ARTEFACT
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.config.models import NAME, ModelSection
from cubicwave.pipeline.config.proofs import Proofs
from cubicwave.pipeline.config.ranges import converted
from cubicwave.pipeline.config.tips import choose_tips
from cubicwave.pipeline.config.values import (
    MAX_LIST,
    MAX_MODES,
    DiagramModes,
    Digits,
    Distinct,
    Epsilon,
    Frequency,
    Modes,
    Order,
    Positive,
    Range,
    Real,
    Tip,
    Whole,
    epsilon_text,
    or_word,
    usual,
)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Perturbation(Section):
    modes: Modes = 32
    digits: Digits = 64


class Series(Perturbation):
    order: Order = 20


class SmallAmplitude(Perturbation):
    epsilons: Annotated[list[Epsilon], Field(min_length=1, max_length=MAX_LIST), Distinct] = [
        epsilon_text(f"{hundredths}e-6")
        for hundredths in (10, 20, 40, 60, 80, 100, 125, 150, 175, 200)
    ]


class Continuation(Section):
    modes: DiagramModes = 16
    omega_max: Frequency = 200.0
    max_step: Annotated[Real, Field(ge=1e-4, le=1)] = 0.1
    max_turn: Annotated[Real, Field(ge=0.01, le=0.5)] = 0.25
    max_steps: Annotated[Whole, Field(ge=1, le=10**8)] = 200_000
    scope: Literal["connected", "trunk_family"] = "connected"
    max_truncation_error: Annotated[Real, Field(ge=0.01)] | None = ARTEFACT
    store_every: Annotated[Whole, Field(ge=1, le=200)] = 1
    tips_per_job: Annotated[Whole, Field(ge=1), or_word("auto")] = "auto"  # type: ignore[assignment]
    accept_incomplete: bool = False


class Branches(Section):
    tips: Annotated[list[Tip], Field(max_length=10 * MAX_LIST), or_word("paper", "all")] = "paper"  # type: ignore[assignment]
    reach: Annotated[Real, Field(ge=1.1, le=100)] = 2.0


class Anatomy(Section):
    tip: Annotated[Tip, or_word("paper")] = "paper"  # type: ignore[assignment]


class Convergence(Section):
    trunk_omegas: Annotated[list[Frequency], Field(min_length=1, max_length=6), Distinct] = [
        2.66911,
        2.6504,
    ]
    tip: Tip = [3, 5]
    max_modes: Modes = 52


class Focusing(Section):
    direct_modes: DiagramModes = 6
    static_solutions: Annotated[Whole, Field(ge=1, le=MAX_LIST)] = 3


class TimeCheck(Section):
    modes: Annotated[list[Modes], Field(max_length=MAX_MODES), Distinct] = [8, 12, 16, 24, 32]


class Stability(Section):
    samples: Annotated[Whole, Field(ge=1, le=10**7), or_word("all")] = 600
    changes: Annotated[Whole, Field(ge=0, le=10**7), or_word("all")] = "all"  # type: ignore[assignment]
    omega_max: Annotated[Positive, Field(le=10**7), or_word("auto")] = "auto"  # type: ignore[assignment]
    mode_factor: Annotated[Real, Field(ge=1, le=8)] = 2.0
    samples_per_job: Annotated[Whole, Field(ge=1), or_word("auto")] = "auto"  # type: ignore[assignment]

    def end_for(self, model: Model, of_diagram: float) -> float:
        """The frequency up to which the trunk is judged, at most as far as the diagram's."""
        is_auto = isinstance(self.omega_max, str)
        own = model.frequency(USUAL_JUDGED) if is_auto else converted(model, self.omega_max)
        return min(of_diagram, own, key=model.progress)


class Growth(Section):
    omega_range: Range = [1.0, 3.0]


class Zoom(Section):
    omega: Range
    energy: Range | None = None


class Figures(Section):
    dpi: Annotated[Whole, Field(ge=20, le=1200)] = 200
    profile_epsilon: Positive = 1e-4
    zooms: Annotated[list[Zoom], Field(max_length=8)] = [
        Zoom(omega=window) for window in ([5.7, 6.6], [1.05, 1.27], [1.7, 1.77], [2.4, 2.52])
    ]
    compared_modes: Annotated[list[DiagramModes], Field(max_length=8), Distinct] = [4, 8, 12]
    explorer_points: Annotated[Whole, Field(ge=100, le=10**6)] = 12_000


class Config(Section):
    perturbation: Perturbation = Perturbation()
    series: Series = Series()
    small_amplitude: SmallAmplitude = SmallAmplitude()
    continuation: Continuation = Continuation()
    branches: Branches = Branches()
    anatomy: Anatomy = Anatomy()
    convergence: Convergence = Convergence()
    focusing: Focusing = Focusing()
    time_check: TimeCheck = TimeCheck()
    stability: Stability = Stability()
    proofs: Proofs = Proofs()
    growth: Growth = Growth()
    figures: Figures = Figures()
    models: dict[Annotated[str, Field(pattern=f"^{NAME}$")], ModelSection] = {}
    # For the user's own rules, and not checked.
    user: Annotated[dict[str, Any], AfterValidator(usual)] = {}

    def switched_tips(self, truncation: Truncation) -> list[list[int]]:
        return self._chosen(self.branches.tips, truncation, "branches.tips")

    def anatomy_tip(self, truncation: Truncation) -> list[int] | None:
        tip = self.anatomy.tip
        chosen = self._chosen(tip if isinstance(tip, str) else [tip], truncation, "anatomy.tip")
        return chosen[0] if chosen else None

    def _chosen(self, setting: Any, truncation: Truncation, key: str) -> list[list[int]]:
        tips = choose_tips(setting, Basis(truncation, PAPER), self.continuation.omega_max, key)
        return list(map(list, tips))

    @model_validator(mode="after")
    def _tips_fit(self) -> Self:
        """Resolve every choice of tips now, so that a bad one is refused before any job starts."""
        truncation = Truncation.of(self.continuation.modes)
        self.switched_tips(truncation)
        self.anatomy_tip(truncation)
        self.proofs.batches(Basis(truncation, PAPER), self.continuation.omega_max)
        for name, section in self.models.items():
            section.proofs.batches(section.basis, section.end, f"models.{name}.proofs")
        j, k = self.convergence.tip
        if not Basis(Truncation.of(self.convergence.max_modes), PAPER).holds(j, k):
            raise ValueError(
                f"convergence.tip: the tip ({j},{k}) lies outside every truncation of the study. "
                f"Raise convergence.max_modes above {k // 2}"
            )
        return self
