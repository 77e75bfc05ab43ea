"""Every key with its default and its limits. All leaves may arrive as text."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    model_validator,
)
from pydantic import ValidatorFunctionWrapHandler as Handler

from cubicwave.config import costs
from cubicwave.config.highlights import choose_tips
from cubicwave.truncation import Truncation

MAX_MODES = 128
MAX_DIGITS = 2000
MAX_ORDER = 120
MAX_LIST = 1000


def _decimal(value: Any) -> Decimal:
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        raise ValueError("write a number, such as 16, 0.05 or 1e-4") from None
    if not number.is_finite() or abs(number.adjusted()) > 300:
        raise ValueError("write a finite number")
    return number


def _whole(value: Any) -> int:
    number = _decimal(value)
    if number != int(number):
        raise ValueError("write a whole number")
    return int(number)


def _epsilon(value: Any) -> str:
    """The digits as they were typed, in one spelling for equal numbers."""
    number = _decimal(value)
    if not Decimal("1e-30") <= number <= 2:
        raise ValueError("choose an ε between 1e-30 and 2")
    text = format(number, "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def _at_most(limit: int, memory: Callable[[int], int]) -> AfterValidator:
    def check(value: int) -> int:
        if value > limit:
            gigabytes = Decimal(memory(min(value, 10**9))) / 1000
            raise ValueError(
                f"that would need about {gigabytes:.3g} GB of memory; choose at most {limit}"
            )
        return value

    return AfterValidator(check)


def _or_word(*words: str) -> WrapValidator:
    def check(value: Any, handler: Handler) -> Any:
        if isinstance(value, str) and value[:1].isalpha():
            if value.lower() not in words:
                raise ValueError(f"the only words allowed here are: {', '.join(words)}")
            return value.lower()
        return handler(value)

    return WrapValidator(check)


def _distinct(values: list[Any]) -> list[Any]:
    if repeated := [value for number, value in enumerate(values) if value in values[:number]]:
        raise ValueError(f"{repeated[0]} is listed twice; remove one")
    return values


def _resonant(pair: list[int]) -> list[int]:
    j, k = pair
    if j % 2 == 0 or k % 2 == 0:
        raise ValueError("mode numbers are odd; choose a pair such as [3, 5]")
    if not 3 <= j < k:
        raise ValueError("a tip (j,k) has 3 ≤ j < k; choose a pair such as [3, 5]")
    return pair


def _rising(pair: list[float]) -> list[float]:
    if not pair[0] < pair[1]:
        raise ValueError("write the range as [lower, upper]")
    return pair


def _even(order: int) -> int:
    if order % 2:
        raise ValueError("Ω has only even powers of ε; choose an even order")
    return order


def diagram_memory(modes: int) -> int:
    truncation = Truncation(modes, modes)
    return costs.table_memory(truncation, costs.stored_points(truncation, 0.1))


Real = Annotated[float, BeforeValidator(lambda value: float(_decimal(value)))]
Whole = Annotated[int, BeforeValidator(_whole)]
Positive = Annotated[Real, Field(gt=0)]
Frequency = Annotated[Real, Field(ge=1.001, le=10_000)]
Epsilon = Annotated[str, BeforeValidator(_epsilon)]
DiagramModes = Annotated[Whole, Field(ge=1), _at_most(MAX_MODES, diagram_memory)]
Modes = Annotated[Whole, Field(ge=2), _at_most(MAX_MODES, costs.dense_memory)]
Digits = Annotated[Whole, Field(ge=16), _at_most(MAX_DIGITS, lambda d: costs.precise_memory(32, d))]
Order = Annotated[
    Whole,
    Field(ge=4),
    _at_most(MAX_ORDER, lambda n: costs.precise_memory(32, 4 * n, n)),
    AfterValidator(_even),
]
Tip = Annotated[list[Whole], Field(min_length=2, max_length=2), AfterValidator(_resonant)]
Range = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Distinct = AfterValidator(_distinct)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Perturbation(Section):
    modes: Modes = 32
    digits: Digits = 64


class Series(Perturbation):
    order: Order = 20


class SmallAmplitude(Perturbation):
    epsilons: Annotated[list[Epsilon], Field(min_length=1, max_length=MAX_LIST), Distinct] = [
        _epsilon(f"{hundredths}e-6") for hundredths in (10, 20, 40, 60, 80, 100, 125, 150, 175, 200)
    ]


class Continuation(Section):
    modes: DiagramModes = 16
    omega_max: Frequency = 200.0
    max_step: Annotated[Real, Field(ge=1e-4, le=1)] = 0.1
    max_turn: Annotated[Real, Field(ge=0.01, le=0.5)] = 0.25
    max_steps: Annotated[Whole, Field(ge=1, le=10**8)] = 200_000
    tips_per_job: Annotated[Whole, Field(ge=1)] = 60
    accept_incomplete: bool = False


class Branches(Section):
    tips: Annotated[list[Tip], Field(max_length=10 * MAX_LIST), _or_word("paper", "all")] = "paper"  # type: ignore[assignment]
    reach: Annotated[Real, Field(ge=1.1, le=100)] = 2.0


class Anatomy(Section):
    tip: Annotated[Tip, _or_word("paper")] = "paper"  # type: ignore[assignment]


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
    samples: Annotated[Whole, Field(ge=1, le=10**7), _or_word("all")] = 600
    omega_max: Frequency = 12.0
    mode_factor: Annotated[Real, Field(ge=1, le=8)] = 2.0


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
    figures: Figures = Figures()

    def switched_tips(self, truncation: Truncation, everywhere: bool = False) -> list[list[int]]:
        setting = "all" if everywhere else self.branches.tips
        chosen = choose_tips(setting, truncation, self.continuation.omega_max, "branches.tips")
        return [list(pair) for pair in chosen]

    def anatomy_tip(self, truncation: Truncation) -> list[int] | None:
        tip = self.anatomy.tip
        setting = tip if isinstance(tip, str) else [tip]
        chosen = choose_tips(setting, truncation, self.continuation.omega_max, "anatomy.tip")
        return list(chosen[0]) if chosen else None

    @model_validator(mode="after")
    def _tips_fit(self) -> Self:
        truncation = Truncation.of(self.continuation.modes)
        self.switched_tips(truncation)
        self.anatomy_tip(truncation)
        j, k = self.convergence.tip
        if not Truncation.of(self.convergence.max_modes).holds(j, k):
            raise ValueError(
                f"convergence.tip: the tip ({j},{k}) lies outside every truncation of the study. "
                f"Raise convergence.max_modes above {k // 2}"
            )
        return self
