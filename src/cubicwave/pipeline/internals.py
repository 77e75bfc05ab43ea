"""All that cubicwave uses of Snakemake beyond its manual, and why nothing documented will do.

None of it replaces Snakemake's code. Each name is looked up before it is used, and another minor
version is refused, since an attribute that Snakemake no longer reads would fail in silence.
"""

import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any

import snakemake
from snakemake.common.configfile import load_configfile as load_configfile
from snakemake.io import flag, is_flagged
from snakemake.iocontainers import Wildcards as Wildcards
from snakemake.logging import logger as logger

TESTED_VERSION = "9.27"


def guarded(owner: Any, *names: str) -> Any:
    """Return `owner`. Exit if it lacks one of these dotted attributes, or Snakemake is untested."""
    try:
        if snakemake.__version__.rpartition(".")[0] != TESTED_VERSION:
            raise AttributeError("it is untested")
        attrgetter(*names)(owner)
    except AttributeError as error:
        sys.exit(
            f"cubicwave cannot work with Snakemake {snakemake.__version__}: {error}. "
            f"Run pip install 'snakemake=={TESTED_VERSION}.*'."
        )
    return owner


def run_in_process(arguments: list[str], adapt: Callable[[Namespace], None]) -> bool:
    """Run Snakemake's command line here, after `adapt` has edited the parsed options.

    The documented API takes no command line, and the options may come from a profile too.
    """
    from snakemake import cli

    parser, options = guarded(cli, "parse_args", "args_to_api").parse_args(arguments)
    adapt(options)
    return cli.args_to_api(options, parser)


def allow_spaces_in_interpreter() -> None:
    """Call Python by its bare name, through PATH, if its full path would need quotes.

    Snakemake puts sys.executable into shell commands unquoted, also into those for Slurm.
    """
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])


def without_triggers(path: str) -> str:
    """Mark an input, so that Snakemake skips its own reasons to rerun the job.

    Those are time stamps, and its notes on params and inputs. It skips them for a job that awaits a
    checkpoint. The job still runs if it is forced, if its output is needed, or after its inputs.
    """
    awaited = flag(path, "checkpoint_target")
    return flag(awaited, "access_pattern", "sequential")  # or the log would show it as <TBD>


class Rule:
    """A rule as data, so that its jobs can be worked out without running any."""

    def __init__(self, rule: Any) -> None:
        methods = ("is_producer", "get_wildcards", "expand_input", "expand_output")
        self._rule = guarded(
            rule, *methods, "set_input", "set_params", "params._names", "snakefile"
        )
        self.name: str = rule.name
        self.file = Path(str(rule.snakefile))
        self.params: dict[str, Any] = dict(rule.params.items())
        self.patterns: list[str] = list(map(str, rule.output))
        self.is_temporary = any(is_flagged(path, "temp") for path in rule.output)

    def wildcards_for(self, path: str) -> dict[str, str] | None:
        return self._rule.get_wildcards(path) if self._rule.is_producer(path) else None

    def inputs(self, wildcards: Mapping[str, str]) -> list[str]:
        return list(map(str, self._rule.expand_input(wildcards)[0]))

    def outputs(self, wildcards: Mapping[str, str]) -> list[str]:
        return list(map(str, self._rule.expand_output(wildcards)[0]))

    def add_input(self, function: Callable[[Any], list[str]]) -> None:
        """Add an input function, the only hook that runs before Snakemake chooses its jobs."""
        self._rule.set_input(function)

    def show_in_report(self, **params: Callable[..., str]) -> None:
        """Show these params instead of the rule's own, which may not be those of the result."""
        self._rule.params._names.clear()
        self._rule.set_params(**params)


class Workflow:
    def __init__(self, workflow: Any) -> None:
        options = ("config_settings.configfiles", "config_settings.config_args")
        self._workflow = guarded(workflow, "rules", "modifier.skip_configfile", *options)
        self._rules: dict[Any, Rule] = {}

    @property
    def rules(self) -> list[Rule]:
        for rule in set(self._workflow.rules) - self._rules.keys():
            self._rules[rule] = Rule(rule)
        return [self._rules[rule] for rule in self._workflow.rules]

    @property
    def config_is_given(self) -> bool:
        """Whether the file being read is a module with a `config:`."""
        return bool(self._workflow.modifier.skip_configfile)

    @property
    def command_line(self) -> tuple[list[Path], dict[str, Any], list[str]]:
        """The overlays, and --config as read and as typed. `config` has them merged and rounded."""
        settings = self._workflow.config_settings
        return list(settings.configfiles), settings.config, list(settings.config_args or ())

    @property
    def loaded_files(self) -> list[Path]:
        """The files that `configfile:` statements have loaded so far."""
        loaded = map(Path, guarded(self._workflow, "configfiles").configfiles)
        return [path for path in loaded if path not in self.command_line[0]]

    @property
    def graph(self) -> object | None:
        """The graph of jobs being built, or None in a subprocess that only executes a job."""
        workflow = guarded(self._workflow, "is_main_process", "dag")
        return workflow.dag if workflow.is_main_process else None

    @property
    def mode(self) -> str:
        """What is done with the graph: "describe" (as in a report), "dry", "touch" or "run"."""
        workflow = guarded(self._workflow, "executor_plugin")
        if workflow.executor_plugin is None:
            return "describe"
        if workflow.dryrun:
            return "dry"
        return "touch" if workflow.touch else "run"

    def rerun_incomplete(self) -> None:
        """Turn on --rerun-incomplete. Our profile could, but a user's profile would replace it."""
        settings = guarded(self._workflow, "dag_settings.force_incomplete").dag_settings
        settings.force_incomplete = True

    def limit_memory(self, megabytes: int) -> int | None:
        """Limit a local run to `megabytes`, unless --resources sets mem_mb, and return the limit.

        A profile cannot do this, since it does not know how much memory is free.
        """
        workflow = guarded(self._workflow, "local_exec", "global_resources", "register_resource")
        if workflow.local_exec and "mem_mb" not in workflow.global_resources:
            workflow.register_resource("mem_mb", megabytes)
        return workflow.global_resources.get("mem_mb").value if workflow.local_exec else None

    def use_all_cores_by_default(self, cores: int) -> None:
        """Use `cores` if no number is given. In a profile it would cap threads on a cluster too."""
        settings = guarded(self._workflow, "resource_settings.cores", "resource_settings.nodes")
        if settings.resource_settings.cores is settings.resource_settings.nodes is None:
            settings.resource_settings.cores = cores
            self._workflow.register_resource("_cores", cores)

    @property
    def forced_rules(self) -> list[Rule]:
        """The rules that --forcerun or a similar option forces."""
        forced = guarded(self._workflow, "dag.forcerules").dag.forcerules
        return [rule for rule in self.rules if rule.name in {other.name for other in forced}]

    @property
    def forces_anything(self) -> bool:
        settings = guarded(self._workflow, "dag_settings.forcerun").dag_settings
        return bool(settings.forcerun or self.forced_rules)

    def is_target(self, path: str) -> bool:
        return path in guarded(self._workflow, "dag.targetfiles").dag.targetfiles

    def force(self, path: str) -> None:
        """Rebuild the file, as --forcerun would. No hook can declare a file out of date."""
        guarded(self._workflow, "dag.forcefiles.add").dag.forcefiles.add(path)
