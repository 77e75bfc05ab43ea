# The checked config, and the few names that all stages share.

import sys
from pathlib import Path

from cubicwave.pipeline.config import costs
from cubicwave.pipeline.config.reading import load_config
from cubicwave.pipeline.config.values import MAX_MODES, diagram_memory
from cubicwave.errors import ConfigError, CubicwaveError
from cubicwave.pipeline.recipes import Recipes
from cubicwave.model.truncation import Truncation

HOME = Path(workflow.basedir)


def plainly(function, *arguments):
    """Call a function whose refusal should reach the user as one message, with no traceback."""
    try:
        return function(*arguments)
    except CubicwaveError as error:
        sys.exit(f"cubicwave: {error}")


def checked_truncation(text):
    truncation = Truncation.of(text)
    if max(truncation) > MAX_MODES:
        raise ConfigError(
            f"A diagram of {truncation} modes would need up to "
            f"{diagram_memory(max(truncation)) // 1000} GB of memory. Choose at most {MAX_MODES} modes."
        )
    return truncation


def truncation_of(wildcards):
    return plainly(checked_truncation, wildcards.truncation)


def diagram_points(truncation):
    return costs.stored_points(
        truncation, SETTINGS.continuation.max_step, SETTINGS.continuation.max_turn
    )


def diagram_mem_mb(wildcards):
    """For a job that holds a whole diagram: the one it is asked for, or else the configured one."""
    truncation = truncation_of(wildcards) if "truncation" in wildcards.keys() else MAIN
    return costs.table_memory(truncation, diagram_points(truncation))


SETTINGS = plainly(
    load_config,
    [path for path in (HOME / "config.yaml", Path("config.yaml")) if path.exists()]
    + workflow.config_settings.configfiles,
    workflow.config_settings.config,
    workflow.config_settings.config_args,
    lambda warning: print(f"cubicwave: warning: {warning}", file=sys.stderr),
)
config.clear()
config.update(SETTINGS.model_dump(warnings=False))
# Scripts take their settings from params, so that each result records those that made it.
recipe = Recipes(config, HOME / "workflow" / "scripts")

MAIN = Truncation.of(SETTINGS.continuation.modes)
DIAGRAM = f"results/diagram/{MAIN}"
COMPARED = sorted({*SETTINGS.figures.compared_modes, MAIN.n_x})
STEPS = {key: f"continuation.{key}" for key in ("max_step", "max_turn", "max_steps")}


wildcard_constraints:
    truncation=r"[1-9]\d{0,8}x[1-9]\d{0,8}",
    window=r"\d+",
