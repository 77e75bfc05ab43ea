"""From the rules and today's config to the provenance that each result should have."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from cubicwave.pipeline.fingerprint import files_behind, fingerprint
from cubicwave.pipeline.internals import Rule, Wildcards, Workflow
from cubicwave.storage.provenance import Provenance, hash_of

Key = str | Mapping[str, str] | Callable[[Any], str]
Keys = Iterable[str] | Callable[[Any], Iterable[str]]


@dataclass(frozen=True)
class Recipes:
    config: Mapping[str, Any]
    scripts: Path
    planner: "Planner"

    def __call__(
        self,
        script: str,
        *modules: str,
        uses: Keys = (),
        **keys: Key,
    ) -> dict[str, Any]:
        """The params of a rule: each keyword takes the value of a dotted config key.

        `modules` are those that the script loads by name. `uses` lists further keys, from which
        other params or the names of inputs are derived; a key or `uses` may be a function of
        the wildcards.
        """
        files = [self.scripts / script, *files_behind(self.scripts / script, *modules)]
        code = fingerprint(files)

        def declared(wildcards: Any) -> dict[str, Any]:
            named = [key for group in keys.values() for key in _members(group, wildcards)]
            used = [*named, *(uses(wildcards) if callable(uses) else uses)]
            return {
                "config": {key: self._value(key) for key in used},
                "code": {code: " with ".join([script, *modules])},
                "script": str(files[0]),
            }

        def for_job(wildcards: Any, output: Any) -> dict[str, Any]:
            """What the job needs to check its code and its inputs, and to stamp its outputs."""
            plan = self.planner.plan_for(output[0])
            assert plan is not None
            wanted = {path: made and vars(made.provenance) for path, made in plan.inputs.items()}
            return {"own": vars(plan.own), "inputs": wanted, "files": files}

        values = {name: self._value(group) for name, group in keys.items()}
        return values | {"code": code, "declared": declared, "provenance": for_job}

    def _value(self, key: Key) -> Any:
        if callable(key):
            return lambda wildcards: self._value(key(wildcards))
        if isinstance(key, str):
            return reduce(getitem, key.split("."), self.config)
        return {name: self._value(member) for name, member in key.items()}


def _members(key: Key, wildcards: Any) -> Iterable[str]:
    if callable(key):
        return [key(wildcards)]
    return [key] if isinstance(key, str) else key.values()


@dataclass(frozen=True, eq=False)
class Plan:
    """One job as the rules describe it today, whether or not it will run."""

    script: str
    outputs: list[str]
    inputs: dict[str, "Plan | None"]  # None for a file that no recipe makes
    own: Provenance  # of this job alone
    provenance: Provenance  # with all that it inherits from its inputs
    is_part: bool  # it has a temporary output, such as a window or a batch, for one other job

    @property
    def parts(self) -> dict[str, "Plan"]:
        return {path: plan for path, plan in self.inputs.items() if plan and plan.is_part}

    def staleness(self, found: Provenance | None) -> str | None:
        """Why an output with this record must be made again, in words that follow "it"."""
        if found is None:
            return "does not record what made it"
        difference = (
            found.other_settings(self.provenance)
            or found.other_code(self.provenance)
            or found.other_inputs(ignored=self.parts)
        )
        return difference and f"was made {difference}"


class Planner:
    def __init__(self, workflow: Workflow) -> None:
        self._workflow = workflow
        self.busy = False  # while it calls the input functions of a rule
        self._plans: dict[Any, Plan] = {}

    @property
    def rules(self) -> list[Rule]:
        """The rules whose params come from a recipe."""
        return [rule for rule in self._workflow.rules if "declared" in rule.params]

    def plan(self, rule: Rule, wildcards: Mapping[str, str]) -> Plan:
        key = (rule, *sorted(wildcards.items()))
        if key not in self._plans:
            self._plans[key] = self._new_plan(rule, dict(wildcards))
        return self._plans[key]

    def plan_for(self, path: str) -> Plan | None:
        for rule in self.rules:
            if (wildcards := rule.wildcards_for(path)) is not None:
                return self.plan(rule, wildcards)
        return None

    def _new_plan(self, rule: Rule, wildcards: dict[str, str]) -> Plan:
        was_busy, self.busy = self.busy, True  # an input function may ask for a plan itself
        try:
            paths = rule.inputs(wildcards)
        finally:
            self.busy = was_busy
        inputs = {path: self.plan_for(path) for path in paths}
        params = _evaluated(rule.params, Wildcards(fromdict=wildcards))
        declared = params.pop("declared")
        own = Provenance(declared["config"], declared["code"], hash_of([params, wildcards, paths]))
        sources = (plan.provenance for plan in inputs.values() if plan)
        whole, outputs = own.inheriting(sources), rule.outputs(wildcards)
        return Plan(declared["script"], outputs, inputs, own, whole, rule.is_temporary)


def _evaluated(params: Mapping[str, Any], wildcards: Any) -> dict[str, Any]:
    """The params that can change a result. A function of files or resources is not among them."""
    return {
        name: value(wildcards) if callable(value) else value
        for name, value in params.items()
        if name != "code" and not _needs_more_than_wildcards(value)
    }


def _needs_more_than_wildcards(param: Any) -> bool:
    return callable(param) and len(inspect.signature(param).parameters) > 1
