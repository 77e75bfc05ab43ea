"""Which files and values make the config: alone, under `include:` and as a `module`."""

import difflib
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cubicwave.errors import ConfigError
from cubicwave.model.equation import PAPER, Model
from cubicwave.pipeline.config.documents import Document
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.pipeline.config.overlays import original_of
from cubicwave.pipeline.config.reading import load_config, merged
from cubicwave.pipeline.config.schema import Config
from cubicwave.pipeline.internals import Workflow, load_configfile

TYPO_SIMILARITY = 0.8  # difflib's ratio from which a key counts as a misspelt section


def settings_of(workflow: Workflow, defaults: Document, config: Mapping[str, Any]) -> Config:
    """The checked config. `config` is Snakemake's, as the including Snakefile has left it."""
    if workflow.config_is_given:
        layers, others = [defaults, Document.of_values(config)], _foreign(config)
    else:
        layers, others = _layers(workflow, defaults, config)
    return load_config([*layers, _unfit_families(layers)], _warn, others)


def known_models(settings: Config, defaults: Document) -> dict[str, ModelSection]:
    """The models of the config, and then the shipped ones that it does not list."""
    shipped = defaults.values.get("models", {})
    unlisted = {name: keys for name, keys in shipped.items() if name not in settings.models}
    return settings.models | load_config([Document.of_values({"models": unlisted})]).models


def require_unchanged(settings: Config, config: Mapping[str, Any]) -> None:
    sections = {name: config.get(name, {}) for name in Config.model_fields}
    for name, section in load_config([Document.of_values(sections)]):
        if name != "user" and section != getattr(settings, name):
            raise ConfigError(
                f"config[{name!r}] was changed after the rules were loaded, which has no effect. "
                "Change it before that, or in config.yaml."
            )


def _layers(
    workflow: Workflow, defaults: Document, config: Mapping[str, Any]
) -> tuple[list[Document], list[str]]:
    """The documents in their order, and the keys that belong to another workflow."""
    overlays, overrides, entries = workflow.command_line
    paths = [*filter(Path.exists, [Path("config.yaml")]), *workflow.loaded_files]
    files = list(map(Document.of_file, paths))
    later = [Document.of_file(original_of(path)) for path in overlays]
    loaded = merged([*map(load_configfile, [*workflow.loaded_files, *overlays]), overrides])
    assigned = _beyond(config, loaded)
    # A key on the command line is foreign only if the other Snakefile has files of its own.
    others = _foreign({**loaded, **assigned} if workflow.loaded_files else assigned)
    ours = [entry for entry in entries if entry.partition("=")[0] not in others]
    later = [Document.of_values(assigned), *later, *map(Document.of_entry, ours)]
    return [defaults, *files, _unlisted_models(defaults, files, later), *later], others


def _unlisted_models(defaults: Document, files: list[Document], later: list[Document]) -> Document:
    """A layer that turns off each shipped model which the study's own `models` does not list.

    Otherwise a model deleted from the study's copy of the config would return from our defaults.
    A model that a `later` layer names stays on, so that the layer edits the shipped equation.
    """
    sections = [layer.values.get("models") for layer in (*files, *later)]
    listed = [name for models in sections if isinstance(models, dict) for name in models]
    is_listing = any("models" in file.values for file in files)
    unlisted = [name for name in defaults.values.get("models", {}) if name not in listed]
    return Document({"models": dict.fromkeys(unlisted, "off")} if is_listing and unlisted else {})


def _unfit_families(layers: Sequence[Document]) -> Document:
    """A layer that drops the families of the defaults where a later layer has another equation."""
    final = merged(layer.values for layer in layers).get("models", {})
    unfit: dict[str, Any] = {}
    for name, shipped in layers[0].values.get("models", {}).items():
        with suppress(LookupError, TypeError, ValueError):  # it has none, or a mistake to report
            is_inherited = final[name]["proofs"]["families"] is shipped["proofs"]["families"]
            if is_inherited and _equation(final[name]) != _equation(shipped):
                unfit[name] = {"proofs": {"families": []}}
                _warn(
                    f"models.{name} is not the shipped equation, so the shipped families are left "
                    f"out. Give models.{name}.proofs.families, or [] for none."
                )
    return Document({"models": unfit} if unfit else {})


def _equation(section: Mapping[str, Any]) -> Model:
    return ModelSection(**{key: section[key] for key in vars(PAPER) if key in section}).basis.model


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
