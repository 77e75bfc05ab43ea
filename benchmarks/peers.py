"""The two methods that cubicwave is measured against. Each follows one path from near Ω = 1."""

import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.galerkin.system import GalerkinSystem
from cubicwave.model.basis import Basis
from cubicwave.model.wave import state_of
from cubicwave.paper.collocation import difference_jacobian
from cubicwave.solvers.trunk import trunk_solution

AUTO_LIBRARY = Path("/usr/lib/auto-07p/lib")
START = 1.01
TOLERANCE = 1e-10


@dataclass(frozen=True)
class Track:
    """Rows of Ω, the norm of the coefficients and a[0, 0]."""

    rows: Floats
    seconds: float
    ending: str


def run_auto(
    basis: Basis, omega_max: float, max_step: float, detect: bool, max_steps: int
) -> Track:
    """For the string or the beam, with odd j and k and one power of u."""
    constants = f"""NDIM={basis.truncation.size}, IPS=0, IRS=0, ILP={int(detect)}, ICP=[1]
ISP={2 * detect}, ISW=1
JAC=1, MXBF=0, NMX={max_steps}, NPR={max_steps}, IID=0, ITMX=8, ITNW=8, NWTN=8, IADS=1, NPAR=1
EPSL={TOLERANCE}, EPSU={TOLERANCE}, EPSS=1e-7, DS={max_step / 10}, DSMIN=1e-12, DSMAX={max_step}
UZSTOP={{1: [1.001, {omega_max}]}}
"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, objects = (
            Path(__file__).with_name("wave.f90").resolve(),
            sorted(AUTO_LIBRARY.glob("*.o")),
        )
        subprocess.run(
            ["gfortran", "-O3", "-march=native", "-fopenmp", source, *objects, "-o", "wave"],
            cwd=folder,
            check=True,
        )
        (folder / "fort.2").write_text(constants)
        powers = 4 if basis.model.bending else 2, basis.model.force.degree
        numbers = [*basis.truncation, *powers, *_start(basis)]
        (folder / "start.txt").write_text("\n".join(map(str, numbers)))
        began = time.perf_counter()
        subprocess.run([folder / "wave"], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        lines = [line.split() for line in (folder / "fort.7").read_text().splitlines()]
    steps = [fields for fields in lines if fields and fields[0] != "0"]
    rows = np.array([fields[4:7] for fields in steps], float)
    return Track(
        rows, seconds, "no convergence" if steps[-1][2] == "-9" else _ending(rows, omega_max)
    )


def run_fixed_step(basis: Basis, omega_max: float, step: float, max_steps: int) -> Track:
    """The paper's method: a fixed step and a finite-difference Jacobian, on our residual kernel."""
    system, x = GalerkinSystem.of(basis), _start(basis)
    tangent = last = np.eye(x.size)[-1]
    rows: list[tuple[float, float, float]] = []

    def residual(state: Floats) -> Floats:
        return system.evaluate(state)[0]

    began = time.perf_counter()
    matrix = np.vstack([difference_jacobian(residual, x), tangent])
    while len(rows) < max_steps and 1.001 < x[-1] < omega_max:
        tangent = np.linalg.solve(matrix, last)
        tangent /= np.linalg.norm(tangent)
        x = x + step * tangent
        for _ in range(20):
            matrix = np.vstack([difference_jacobian(residual, x), tangent])
            correction = np.linalg.solve(matrix, np.append(residual(x), 0))
            x -= correction
            if np.linalg.norm(correction) < TOLERANCE * np.linalg.norm(x):
                break
        else:
            return Track(np.array(rows), time.perf_counter() - began, "no convergence")
        rows.append((x[-1], float(np.linalg.norm(x[:-1])), x[0]))
    return Track(np.array(rows), time.perf_counter() - began, _ending(np.array(rows), omega_max))


def _start(basis: Basis) -> Floats:
    return state_of(trunk_solution(basis.truncation, START, basis.model))


def _ending(rows: Floats, omega_max: float) -> str:
    if rows[-1, 0] >= omega_max * (1 - 1e-6):
        return "reached the end"
    if rows[-1, 0] <= 1.0011:
        return "returned to Ω = 1"
    return f"step limit at Ω = {rows[-1, 0]:.2f}"
