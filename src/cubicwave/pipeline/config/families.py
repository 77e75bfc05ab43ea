"""An entry of a model's `proofs.families`: a range of frequencies on the trunk or on an arm."""

from typing import Self

from pydantic import BaseModel, ConfigDict, model_validator

from cubicwave.pipeline.config.values import Pair, Range, Whole


class FamilyRange(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    omega: Range | None = None
    branch: Pair | None = None
    arm: Whole = 1

    @model_validator(mode="after")
    def _names_a_curve(self) -> Self:
        if not (self.omega or self.branch):
            raise ValueError("write {omega: [lower, upper]} for the trunk, or {branch: [j, k]}")
        if self.arm != 1 and not (self.arm == -1 and self.branch):
            raise ValueError("arm is 1 or -1, and belongs to a branch")
        return self
