"""The config section `proofs`, and how its attempts are shared among jobs."""

import math
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline import costs
from cubicwave.pipeline.config.families import FamilyRange
from cubicwave.pipeline.config.tips import choose_tips
from cubicwave.pipeline.config.values import MAX_LIST, Distinct, Pair, Tip, Whole, or_word
from cubicwave.proofs.frequencies import MAX_TERM, admissible

ATTEMPTS_PER_FREQUENCY = 10  # a guess: only the diagram knows how many solutions there are
CHECKER_MEMORY = 1600  # MB that the checker needs at its limit on near-resonant modes
# An attempt is allowed a minute for each so many modes of a square truncation, up to a limit.
MODES_PER_MINUTE = 4000
MOST_MINUTES_PER_ATTEMPT = 2


def _frequency(value: Any) -> str:
    omega: Fraction = admissible(value)
    if not (omega > 1 and omega.numerator <= MAX_TERM):
        raise ValueError(f"choose a frequency above 1 whose numerator is at most {MAX_TERM}")
    return str(omega)


Frequencies = Annotated[
    list[Annotated[str, BeforeValidator(_frequency)]], Field(max_length=MAX_LIST), Distinct
]
Texts = Annotated[list[Annotated[str, BeforeValidator(str)]], Field(max_length=MAX_LIST), Distinct]
Labels = Annotated[list[Pair], Field(max_length=10 * MAX_LIST), or_word("all")]


class Proofs(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    branches: Annotated[list[Tip], Field(max_length=10 * MAX_LIST), or_word("all", "paper")] = "all"  # type: ignore[assignment]
    points_per_branch: Annotated[Whole, Field(ge=1, le=100)] = 1
    both_arms: bool = False
    trunk: Frequencies = [
        *("101/100", "51/50", "21/20", "11/10", "7/6", "5/4", "4/3", "3/2", "8/5", "11/6"),
        *("2", "9/4", "8/3", "10/3", "7/2", "9/2", "16/3", "6", "8", "10"),
        *("27/16", "19/8", "61/20", "37/10", "35/8"),
        *("12/7", "22/9", "31/10"),
    ]
    frequencies: Frequencies = ["69/40"]
    unstable: Labels = [[1, 1], [3, 5], [3, 15], [5, 9], [9, 15], [15, 25]]
    attempts_per_job: Annotated[Whole, Field(ge=1)] = 60

    def batches(self, basis: Basis, end: float, key: str = "proofs") -> list[dict[str, list[Any]]]:
        """What each job tries. Neighbouring tips cost alike, so they are spread over the jobs."""
        pairs = choose_tips(self.branches, basis, end, f"{key}.branches")
        load = self._load(len(pairs), len(self.frequencies))
        most_jobs = max(len(pairs), len(self.frequencies))
        count = max(1, min(math.ceil(load / self.attempts_per_job), most_jobs))
        return [
            {
                "trunk": self.trunk if number == 0 else [],
                "frequencies": self.frequencies[number::count],
                "branches": [list(pair) for pair in pairs[number::count]],
            }
            for number in range(count)
        ]

    def runtime(self, truncation: Truncation, batch: dict[str, list[Any]]) -> int:
        """The minutes to request for a batch, with room to spare."""
        load = len(batch["trunk"]) + self._load(len(batch["branches"]), len(batch["frequencies"]))
        minutes_each = min(MOST_MINUTES_PER_ATTEMPT, max(truncation) ** 2 / MODES_PER_MINUTE)
        return costs.BASE_RUNTIME + math.ceil(load * minutes_each)

    def _load(self, branches: int, frequencies: int) -> int:
        """The expected number of attempts for so many branches and frequencies."""
        arms = 2 if self.both_arms else 1
        on_each = self.points_per_branch * arms
        return on_each * branches + ATTEMPTS_PER_FREQUENCY * frequencies


class ModelProofs(Proofs):
    """The `proofs` of a model. Its pairs and frequencies are checked later, against that model."""

    branches: Annotated[list[Pair], Field(max_length=10 * MAX_LIST), or_word("all")] = "all"  # type: ignore[assignment]
    trunk: Texts = []
    frequencies: Texts = []
    unstable: Labels = [[1, 1]]
    families: Annotated[list[FamilyRange], Field(max_length=MAX_LIST), Distinct] = []
    attempts_per_job: Annotated[Whole, Field(ge=1)] = 30
