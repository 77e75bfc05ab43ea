"""Which files and values make the config: alone, under `include:` and as a `module`."""

import difflib
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cubicwave.errors import ConfigError
from cubicwave.model.equation import PAPER
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.pipeline.config.overlays import original_of
from cubicwave.pipeline.config.reading import load_config, merge, read_file
from cubicwave.pipeline.config.schema import Config
from cubicwave.pipeline.internals import Workflow, load_configfile

TYPO_SIMILARITY = 0.8  # difflib's ratio from which a key counts as a misspelt section


def settings_of(workflow: Workflow, defaults: Path, config: Mapping[str, Any]) -> Config:
    """The checked config. `config` is Snakemake's, as the including Snakefile has left it."""
    if workflow.config_is_given:
        unfit = _unfit_families(defaults, [config])
        return load_config([defaults, unfit, config], others=_foreign(config), warn=_warn)
    overlays, overrides, typed = workflow.command_line
    loaded: dict[str, Any] = {}
    for layer in [*map(load_configfile, [*workflow.loaded_files, *overlays]), overrides]:
        merge(loaded, layer)
    assigned = _beyond(config, loaded)
    # A key on the command line is foreign only if the other Snakefile has files of its own.
    others = _foreign({**loaded, **assigned} if workflow.loaded_files else assigned)
    files = [defaults, *filter(Path.exists, [Path("config.yaml")]), *workflow.loaded_files]
    later = [assigned, *(read_file(original_of(Path(path))) for path in overlays), overrides]
    unlisted = _unlisted_models(files, later)
    unfit = _unfit_families(defaults, [*map(read_file, files[1:]), *later])
    layers: list[Any] = [defaults, unfit, *files[1:], unlisted, assigned, *overlays]
    return load_config(layers, overrides, typed, _warn, others)


def known_models(settings: Config, defaults: Path) -> dict[str, ModelSection]:
    """The models of the config, and then the shipped ones that it does not list."""
    shipped = read_file(defaults).get("models", {})
    unlisted = {name: keys for name, keys in shipped.items() if name not in settings.models}
    return settings.models | load_config([{"models": unlisted}]).models


def require_unchanged(settings: Config, config: Mapping[str, Any]) -> None:
    sections = {name: config.get(name, {}) for name in Config.model_fields}
    for name, section in load_config([sections]):
        if name != "user" and section != getattr(settings, name):
            raise ConfigError(
                f"config[{name!r}] was changed after the rules were loaded, which has no effect. "
                "Change it before that, or in config.yaml."
            )


def _unlisted_models(files: list[Path], later: list[dict[str, Any]]) -> dict[str, Any]:
    """A layer that turns off each shipped model which the study's own `models` does not list.

    Otherwise a model deleted from the study's copy of the config would return from our defaults.
    A model that a `later` layer names stays on, so that the layer edits the shipped equation.
    """
    ours, *theirs = (read_file(path).get("models") for path in files)
    sections = [*theirs, *(layer.get("models") for layer in later)]
    listed = [name for models in sections if isinstance(models, dict) for name in models]
    is_listing = any(models is not None for models in theirs)
    unlisted = [name for name in ours or () if name not in listed] if is_listing else []
    return {"models": dict.fromkeys(unlisted, "off")}


def _unfit_families(defaults: Path, later: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A layer that drops a shipped model's families if a `later` layer changes its equation."""
    shipped = read_file(defaults).get("models", {})
    sections = [layer["models"] for layer in later if isinstance(layer.get("models"), Mapping)]
    changed = [
        name
        for section in sections
        for name, keys in section.items()
        if name in shipped
        and isinstance(keys, Mapping)
        and any(str(keys[key]) != str(shipped[name].get(key)) for key in keys.keys() & vars(PAPER))
    ]
    return {"models": {name: {"proofs": {"families": []}} for name in changed}}


def _beyond(config: Mapping[str, Any], loaded: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of `config` that Python statements have added to `loaded`, or changed.

    The entries that came from files are left out, since `load_config` reads those files itself.
    """
    return {
        key: _beyond(value, loaded[key])
        if isinstance(value, Mapping) and isinstance(loaded.get(key), Mapping)
        else value
        for key, value in config.items()
        if key not in loaded or loaded[key] != value
    }


def _foreign(config: Mapping[str, Any]) -> list[str]:
    """The other workflow's own keys. A key that resembles one of our sections counts as a typo."""
    sections = list(Config.model_fields)
    return [
        key
        for key in config
        if not difflib.get_close_matches(str(key), sections, 1, TYPO_SIMILARITY)
    ]


def _warn(warning: str) -> None:
    print(f"cubicwave: warning: {warning}", file=sys.stderr)
