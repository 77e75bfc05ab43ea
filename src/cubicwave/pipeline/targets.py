"""The targets that build one model: `models.NAME` always, and NAME if `cubicwave run` is given it.

A rule called NAME for every model would clash with a user's own rule of that name.
"""

import json
import os
import re
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

ASKED_FOR = "CUBICWAVE_TARGETS"


def announce(targets: Iterable[str], snakefile: Path) -> None:
    """Tell the rules the targets, which Snakemake reveals only after it has read them."""
    text = snakefile.read_text("utf-8", "replace") if snakefile.is_file() else ""
    own_rules = re.findall(r"^\s*(?:rule|checkpoint|use rule .* as) +(\w+)", text, re.MULTILINE)
    os.environ[ASKED_FOR] = json.dumps({target: target in own_rules for target in targets})


def model_targets(
    known: Collection[str], listed: Collection[str], rules: Collection[str]
) -> dict[str, str]:
    """Each target, with the name of its model. `listed` are the models of the config."""
    # Removed, so that the jobs of a cluster, which read the rules again, do not repeat the notes.
    asked = json.loads(os.environ.pop(ASKED_FOR, "{}"))
    if "models" in asked and not listed:
        _note(
            "config.yaml lists no models. Add one under `models:`, or name a shipped one, as in "
            f"`cubicwave run NAME`: {', '.join(known)}."
        )
    targets = {f"models.{name}": name for name in known}
    for name, is_own_rule in asked.items():
        if name in known and (is_own_rule or name in rules):
            _note(
                f"{name} is both a rule and a model. This run builds the rule. "
                f"For the model, use `cubicwave run models.{name}`."
            )
        elif name in known:
            targets[name] = name
    return targets


def _note(text: str) -> None:
    print(f"cubicwave: {text}", file=sys.stderr)
