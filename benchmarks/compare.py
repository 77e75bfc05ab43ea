"""Time cubicwave, AUTO-07p and the paper's method side by side, and print Markdown tables."""

import argparse
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from markdown_tables import show, show_header
from peers import AUTO_LIBRARY, START, Track, run_auto, run_fixed_step
from threadpoolctl import threadpool_limits

import cubicwave
from cubicwave.continuation.problem import Window
from cubicwave.diagram.seeds.tips import principal_tips
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER

OMEGA_MAX = 20.0
BEAM = cubicwave.Model(bending=1, tension=0)
QUINTIC, SINE = cubicwave.Model(nonlinearity="u**5"), cubicwave.Model(nonlinearity="sin(u)")
ROUNDS = 5  # the terms are timed in turn, and the best time of each counts
# With limits on the steps, since neither peer notices that it runs in a loop.
CASES = {
    "8×8": (Basis.of((8, 8), PAPER), 10_000),
    "16×16": (Basis.of((16, 16), PAPER), 800),
    "beam, 16×4": (Basis.of((16, 4), BEAM), 10_000),
    "u⁵, 8×8": (Basis.of((8, 8), QUINTIC), 10_000),
}


def tips_passed(track: Track, basis: Basis) -> int:
    """The principal tips that lie beside a sign change of a[0, 0] on the track."""
    tips = [tip.state for tip in principal_tips(basis, Window(1, OMEGA_MAX))]
    places = np.array([(tip[-1], np.linalg.norm(tip[:-1])) for tip in tips])
    found = set()
    for row in np.flatnonzero(track.rows[:-1, 2] * track.rows[1:, 2] < 0):
        pair = track.rows[row : row + 2]
        distances = np.abs(places / pair[np.abs(pair[:, 2]).argmin(), :2] - 1) / (1e-3, 2e-2)
        if distances.max(axis=1).min() < 1:
            found.add(int(distances.max(axis=1).argmin()))
    return len(found)


def disagreement(track: Track, diagram: cubicwave.Diagram) -> float:
    """The largest relative distance in the norm, from 25 of its points to our nearest solution."""
    inside = track.rows[(track.rows[:, 0] > START) & (track.rows[:, 0] < OMEGA_MAX)]
    gaps = [
        min(abs(np.linalg.norm(u.coefficients) / norm - 1) for u in diagram.solutions_at(omega))
        for omega, norm, _ in inside[np.linspace(0, len(inside) - 1, 25, dtype=int)]
    ]
    return float(max(gaps))


def trace(basis: Basis, omega_max: float, max_step: float = 0.1) -> tuple[int, float, int, float]:
    """Steps, seconds, tips and this process's peak memory in MB, tables and audit included."""
    cubicwave.trace_diagram(3)  # loads the compiled kernels
    began = time.perf_counter()
    audit = cubicwave.trace_diagram(
        basis.truncation, omega_max=omega_max, max_step=max_step, model=basis.model
    ).audit.iloc[0]
    seconds = time.perf_counter() - began
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return int(audit["points"]), seconds, int(audit["tips_reached"]), memory


def side_by_side() -> None:
    show_header("modes", "method", "steps", "ms a step", "total s", "tips", "ending", "off ours by")
    for case, (basis, limit) in CASES.items():
        ours = cubicwave.trace_diagram(basis.truncation, omega_max=OMEGA_MAX, model=basis.model)
        results = [
            (f"cubicwave, step {step}", *trace(basis, OMEGA_MAX, step)[:3], "complete", "")
            for step in (0.1, 0.01)
        ]
        tracks = {
            "AUTO-07p, step 0.01, detection on": run_auto(basis, OMEGA_MAX, 0.01, True, limit),
            "AUTO-07p, step 0.1, detection off": run_auto(basis, OMEGA_MAX, 0.1, False, limit),
            "the paper's, step 0.01": run_fixed_step(basis, OMEGA_MAX, 0.01, 2 * limit),
        }
        for name, t in tracks.items():
            off = f"{disagreement(t, ours):.0e}"
            results.append((name, len(t.rows), t.seconds, tips_passed(t, basis), t.ending, off))
        for name, steps, seconds, tips, *rest in results:
            times = f"{1000 * seconds / steps:.2f}", f"{seconds:.1f}"
            show(case, name, steps, *times, f"{tips} of {ours.audit['tips_expected'][0]}", *rest)


def growth(sizes: list[int]) -> None:
    show_header("N", "tips", "steps", "ms a step", "total s", "peak MB")
    for modes in sizes:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # so that the peak is its own
            steps, seconds, tips, memory = fresh.submit(
                trace, Basis.of((modes, modes), PAPER), 200.0
            ).result()
        show(modes, tips, steps, f"{1000 * seconds / steps:.2f}", f"{seconds:.1f}", f"{memory:.0f}")


def other_terms() -> None:
    show_header("N", "u³: ms a step", "u⁵: times that", "sin u: times that")
    cases = [{}, {"model": QUINTIC}, {"model": SINE, "omega_min": 1.05}]
    for modes in (8, 12, 16):
        rounds = [[_step_time(modes, case) for case in cases] for _ in range(ROUNDS)]
        cube, *others = np.min(rounds, axis=0)
        show(modes, f"{1000 * cube:.2f}", *(f"{other / cube:.1f}" for other in others))


def _step_time(modes: int, options: Any) -> float:
    began = time.process_time()
    steps = len(cubicwave.trace_diagram(modes, **options).points)
    return (time.process_time() - began) / steps


def large_solves() -> None:
    show_header("trunk solve", "Ω", "s", "relative residual")
    for modes, omega in (("48x128", 4), ("128x128", 2), ("128x128", 20), ("512x512", 30)):
        began = time.perf_counter()
        solution = cubicwave.solve_at_frequency(omega, modes)
        seconds = time.perf_counter() - began
        show(modes.replace("x", "×"), omega, f"{seconds:.2f}", f"{solution.residual():.0e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sizes", type=int, nargs="*", default=[8, 12, 16, 24], help="for the growth table"
    )
    sizes = parser.parse_args().sizes
    if not AUTO_LIBRARY.is_dir():
        sys.exit("AUTO-07p is missing. On Debian: apt-get install auto-07p gfortran")
    os.environ["OMP_NUM_THREADS"] = "1"
    with threadpool_limits(1):
        growth(sizes)  # first, since a child process inherits its parent's peak memory
        side_by_side()
        other_terms()
        large_solves()


if __name__ == "__main__":
    main()
