# The checked config, and the few names that all stages share.

from functools import partial
from pathlib import Path

from cubicwave.pipeline.config.documents import Document
from cubicwave.pipeline.config.layers import known_models, require_unchanged, settings_of
from cubicwave.pipeline.config.models import NAME
from cubicwave.pipeline.recipes import Recipes
from cubicwave.pipeline.run import Run

HOME = Path(workflow.snakefile).parents[2]
RUN = Run.of(workflow, HOME)
DEFAULTS = plainly(Document.of_file, HOME / "config.yaml")
SETTINGS = plainly(settings_of, RUN.workflow, DEFAULTS, config)
# `config` is copied, since a module's may be another workflow's. The report reads "recorded".
config = config | SETTINGS.model_dump(warnings=False) | {"recorded": RUN.freshness.recorded}
RUN.checks.append(partial(require_unchanged, SETTINGS, config))
KNOWN_MODELS = plainly(known_models, SETTINGS, DEFAULTS)
# Scripts take their settings from params, so that each result records those that made it.
recipe = Recipes(
    SETTINGS.model_copy(update={"models": KNOWN_MODELS}).model_dump(warnings=False),
    HOME / "workflow" / "scripts",
    RUN.freshness.planner,
)

MAIN = Truncation.of(SETTINGS.continuation.modes)
DIAGRAM = f"results/diagram/{MAIN}"
DIAGRAM_TABLES = ["points", "special_points", "curves", "audit"]
COMPARED = sorted({*SETTINGS.figures.compared_modes, MAIN.n_x})
STEPS = {key: f"continuation.{key}" for key in ("max_step", "max_turn", "max_steps")}
# These params tell a script the truncation and the model of its diagram.
BASIS = {
    "truncation": lambda wildcards: str(truncation_of(wildcards)),
    "model": lambda wildcards: vars(basis_of(wildcards).model),
}


TRUNCATION = r"[1-9]\d{0,8}x[1-9]\d{0,8}"
ANY_NAME = f"{TRUNCATION}|{NAME}"


wildcard_constraints:
    truncation=TRUNCATION,
