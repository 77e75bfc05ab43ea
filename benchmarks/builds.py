"""Time whole runs of the workflow, each in an empty directory, and print Markdown tables."""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from markdown_tables import show, show_header

import cubicwave
from cubicwave.diagram.windows.cuts import window_groups, with_neighbours

FAMILY = ["--config", "continuation.scope=trunk_family"]
THINNED = [*FAMILY, "continuation.store_every=16"]
ALL_MODES = ["--config", "models.all_modes={modes: 32, scope: trunk_family}"]
CUBIC = ["beam", "focusing_beam", "klein_gordon", "asymmetric", "cosine", "sine", "all_modes"]
SEVEN = [*CUBIC, "figures/classes.png", "--config", "models.beam.proofs.families=[]"]
# A title, the folder of the diagram that is counted, and arguments. {} stands for its points.
BUILDS = {
    "cold": ("default build, empty Numba cache", "diagram/16x16", []),
    "default": ("default build", "diagram/16x16", []),
    "32": ("32×32", "diagram/32x32", ["{}"]),
    "3x48": ("3×48, the trunk's family", "diagram/3x48", ["{}", *FAMILY]),
    "48": ("48×48, the trunk's family, thinned", "diagram/48x48", ["{}", *THINNED]),
    "48_whole": ("the same, and all else", "diagram/48x48", [*THINNED, "continuation.modes=48"]),
    "64": ("64×64, the trunk's family, thinned", "diagram/64x64", ["{}", *THINNED]),
    "models": ("seven cubic models, without families; counts of `beam`", "models/beam", SEVEN),
    "all_modes": (
        "`all_modes` at 32×32, the trunk's family",
        "models/all_modes",
        ["{}", *ALL_MODES],
    ),
}


def build(name: str, directory: Path, cores: int) -> None:
    title, folder, words = BUILDS[name]
    arguments = [f"results/{folder}/points.parquet" if word == "{}" else word for word in words]
    directory.mkdir(parents=True)
    cache = {"NUMBA_CACHE_DIR": str(directory / "cache")} if name == "cold" else {}
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "cubicwave.cli", "run", *arguments, "--cores", str(cores)],
        cwd=directory,
        env=os.environ | cache,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    seconds = time.perf_counter() - began
    jobs = pd.concat(pd.read_csv(path, sep="\t") for path in directory.glob("logs/**/*.tsv"))
    disk = sum(path.stat().st_size for path in directory.glob("results/**/*.parquet"))
    audit = cubicwave.read_table(directory / f"results/{folder}/audit.parquet").iloc[0]
    tips = f"{audit['tips_reached']} of {audit['tips_expected']}"
    memory = f"{jobs['max_rss'].max():.0f}"
    show(title, f"{seconds:.0f}", len(jobs), memory, f"{disk / 1e6:.0f}", audit["points"], tips)


def seconds_of(logs: Path, rule: str) -> list[float]:
    """The times of a rule's jobs, by the number in their names."""
    paths = sorted(logs.glob(f"{rule}*.tsv"), key=lambda path: (len(path.name), path.name))
    return [float(pd.read_csv(path, sep="\t")["s"].iloc[0]) for path in paths]


def time_on(cores: int, windows: list[float], groups: list[float]) -> float:
    """How long both rounds would take, in the order of the workflow's priorities."""
    count, times = len(windows), [*windows, *groups]
    needs = [range(0)] * count + [with_neighbours(group, count) for group in window_groups(count)]
    ends: dict[int, float] = {}
    waiting, now = list(range(len(times))), 0.0
    while waiting:
        ready = [job for job in waiting if all(ends.get(n, math.inf) <= now for n in needs[job])]
        running = [end for end in ends.values() if end > now]
        if ready and len(running) < cores:
            waiting.remove(job := max(ready))
            ends[job] = now + times[job]
        else:
            now = min(running)
    return max(ends.values())


def scaling(logs: Path) -> list[str]:
    """What more cores would give a diagram, if its jobs took as long."""
    rules = "trace_window", "mend_windows", "merge_windows"
    windows, groups, (merge,) = (seconds_of(logs, rule) for rule in rules)
    total = sum(windows) + sum(groups) + merge
    shortest, *times = (time_on(cores, windows, groups) + merge for cores in (10**6, 16, 64))
    speed_ups = (f"{total / time:.1f}" for time in times)
    return [
        str(len(windows)),
        f"{total:.0f}",
        f"{merge / total:.1%}",
        f"{shortest:.0f}",
        *speed_ups,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="+", choices=BUILDS)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a new folder in which the results stay")
    options = parser.parse_args()
    cubicwave.trace_diagram(3)  # compiles the kernels, for all builds but the cold one
    show_header("build", "wall s", "jobs", "peak MB a job", "disk MB", "points", "tips")
    calculated = []
    for name in options.builds:
        with tempfile.TemporaryDirectory() as scratch:
            directory = (options.keep or Path(scratch)).resolve() / name
            build(name, directory, options.cores)
            title, folder, arguments = BUILDS[name]
            logs = directory / "logs" / folder
            if "{}" in arguments and seconds_of(logs, "trace_window"):
                calculated.append([title, *scaling(logs)])
    show_header("diagram", "windows", "job s", "merge", "critical path s", "16 cores", "64 cores")
    for row in calculated:
        show(*row)


if __name__ == "__main__":
    main()
