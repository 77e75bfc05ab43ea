"""Runs a command's `main` in a process of its own, forked from one that has imported Snakemake.

That saves most of the time of a dry run. With a PYTHONPATH, cubicwave is loaded anew.
"""

import atexit
import gc
import importlib
import multiprocessing
import os
import resource
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["pytest", "preload"])


def run(module, arguments, env=None, cwd=None, max_file_size=None):
    """The exit status, and all that was written to stdout and stderr."""
    with tempfile.NamedTemporaryFile("r") as output:
        setting = (dict(os.environ) | (env or {}), cwd or Path.cwd(), max_file_size, output.name)
        process = CONTEXT.Process(target=_main, args=(module, list(map(str, arguments)), *setting))
        with patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent)):  # to find `preload`
            process.start()
        process.join(900)
        process.kill()
        return process.exitcode, output.read()


def _main(module, arguments, env, cwd, max_file_size, output):
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    atexit._clear()
    gc.disable()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    if max_file_size:
        resource.setrlimit(resource.RLIMIT_FSIZE, (max_file_size, max_file_size))
    if path := env.get("PYTHONPATH"):
        sys.path[:0] = path.split(os.pathsep)
        for name in [name for name in sys.modules if name.partition(".")[0] == "cubicwave"]:
            del sys.modules[name]
    sys.argv = [module, *arguments]
    try:
        importlib.import_module(module).main()
    finally:
        atexit._run_exitfuncs()  # which a forked process would skip
