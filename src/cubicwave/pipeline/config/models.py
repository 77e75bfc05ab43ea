"""The config section `models`: further equations and classes, each under a name."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    WrapValidator,
    model_validator,
)

from cubicwave.diagram.span import Span
from cubicwave.model import checks
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.config.proofs import ModelProofs
from cubicwave.pipeline.config.ranges import converted, span_of, usual_omega_max
from cubicwave.pipeline.config.values import (
    MAX_MODES,
    Positive,
    Real,
    Unquoted,
    Whole,
    or_word,
    whole,
)
from cubicwave.proofs.frequencies import admissible, equation_of, family_equation_of

FURTHEST = 10_000  # omega_max may reach this number, or this multiple of the trunk's origin
NAME = r"[A-Za-z][A-Za-z0-9_-]{0,60}"


def _modes(value: Any) -> str:
    sizes = (
        value
        if isinstance(value, list | tuple)
        else str(value).lower().replace("×", "x").split("x")
    )
    with suppress(ValueError):
        counts = [whole(size) for size in sizes]
        if len(counts) == 1:  # 16 is short for 16x16
            counts = [counts[0], counts[0]]
        truncation = Truncation.of(counts)
        if max(truncation) <= MAX_MODES:
            return str(truncation)
    raise ValueError(
        f"write 16, or 32x8 for the modes in time and in space, up to {MAX_MODES} each"
    )


def _number_or_formula(value: Any, as_number: Callable[[Any], float]) -> Any:
    """A formula is left for the `Model` to read."""
    is_formula = isinstance(value, str) and not isinstance(value, Unquoted)
    return value if is_formula else as_number(value)


Coefficient = Annotated[Real, WrapValidator(_number_or_formula)]


class ModelSection(BaseModel):
    model_config = ConfigDict(extra="forbid")

    bending: Coefficient = 0.0
    tension: Coefficient = 1.0
    mass: Coefficient = 0.0
    weight: Coefficient = 1.0
    length: Coefficient = math.pi
    ends: Annotated[Any, AfterValidator(checks.ends)] = "fixed"
    focusing: bool = False
    time: Literal["auto", "odd", "cosine", "sine"] = "auto"
    space: Literal["auto", "odd", "all", "even"] = "auto"
    nonlinearity: str = "u**3"
    mode: Whole | None = None
    modes: Annotated[str, BeforeValidator(_modes)] = "16x16"
    omega_max: Annotated[Positive, or_word("auto")] = "auto"  # type: ignore[assignment]
    omega_min: Positive | None = None
    scope: Literal["connected", "trunk_family"] = "connected"
    proofs: ModelProofs = ModelProofs()

    @property
    def basis(self) -> Basis:
        model = Model(**{name: getattr(self, name) for name in vars(PAPER)})
        return Basis.of(Truncation.of(self.modes), model)

    @property
    def span(self) -> Span:
        return span_of(self.basis.model, self.omega_max, self.omega_min)

    @property
    def end(self) -> float:
        """The frequency at which the trunk is cut."""
        return self.span.end(self.basis.model)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        model = self.basis.model
        # The standard forms are recorded, so that an equal formula reruns nothing.
        vars(self).update(json.loads(json.dumps(vars(model))))  # as a table records them
        most = max(FURTHEST, converted(model, model.frequency(FURTHEST)))
        if isinstance(self.omega_max, str):
            self.omega_max = usual_omega_max(model, self.omega_min)
        if self.omega_max > max(most, usual_omega_max(model, self.omega_min)):
            raise ValueError(f"omega_max must be at most {most:g}")
        if converted(model, self.end) > most:
            raise ValueError(f"omega_min must be at least {1 / most:g}")
        # These calls are made only for the errors that they raise.
        for omega in (*self.proofs.trunk, *self.proofs.frequencies):
            admissible(omega, equation_of(model))
        if self.proofs.families:
            family_equation_of(model)
        return self
