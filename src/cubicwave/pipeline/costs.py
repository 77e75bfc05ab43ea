"""Memory in MB and run time in minutes, with room to spare, for schedulers and for the limits."""

import math

from cubicwave.model.truncation import Truncation

BASE_MEMORY = 700  # Python with its libraries, and the Numba compiler
BASE_RUNTIME = 10
BYTES_PER_POINT = 1500  # a diagram's row of numbers and its sketch, without the coefficients
BYTES_PER_MODE = 60_000  # the coefficients of the points that are in memory at one time
JACOBIANS, BYTES_PER_DOUBLE = 3, 8
BYTES_PER_PRECISE_NUMBER = 150  # besides one byte for each digit
WALK_SAFETY = 3  # a walk asks for this multiple of its estimated time
# The time of a computation in high precision is scaled from a solve of this size.
REFERENCE_MODES, REFERENCE_DIGITS, SOLVES_PER_MINUTE = 32, 64, 10
FLOQUET_SECONDS = 0.02  # for one sample of the string, with up to REFERENCE_MODES
# The search between the samples takes so many probes for each point, or at most for each sample.
PROBES_PER_POINT, PROBES_PER_SAMPLE = 0.35, 40
FLOQUET_JOB_SECONDS, MOST_FLOQUET_JOBS = 40, 500
FLOQUET_SAFETY = 30  # a mass, or another nonlinear term, can need far more modes


def stored_points(
    truncation: Truncation, max_step: float = 0.1, max_turn: float = 0.25, tips: int | None = None
) -> float:
    """About how many points a diagram has. The formula is fitted to measured diagrams."""
    if tips is None:
        n_tau = min(truncation)
        tips = (n_tau - 1) * (2 * truncation.n_x - n_tau - 2) // 2
    per_branch = 20 + 4.5 / max_step + 10 / max_turn
    overlap = 1 + truncation.n_x / 60
    # More modes in space than in time make each branch longer.
    lengthening = max(1, truncation.n_x / truncation.n_tau) ** 0.25
    return (tips + 2) * per_branch * overlap * lengthening


def table_memory(truncation: Truncation, points: float) -> int:
    """For a job that holds a diagram's points, and reads their coefficients a part at a time."""
    held = points * BYTES_PER_POINT + truncation.size * BYTES_PER_MODE
    return BASE_MEMORY + math.ceil(held / 1e6)


def dense_memory(modes: int) -> int:
    """For a job that holds dense Jacobians of modes × modes unknowns."""
    return BASE_MEMORY + JACOBIANS * BYTES_PER_DOUBLE * modes**4 // 10**6


def precise_memory(modes: int, digits: int, order: int = 4) -> int:
    numbers = 4 * modes**2 * (2 * order + 20) + 6 * modes**3
    return dense_memory(modes) + numbers * (BYTES_PER_PRECISE_NUMBER + digits) // 10**6


def walk_runtime(truncation: Truncation, points: float) -> int:
    """From the measured cost of a continuation step, whose transforms grow with the longer side."""
    seconds = 0.0006 + 1e-8 * truncation.size * sum(truncation) + 2e-6 * truncation.n_x**2 / 2
    return BASE_RUNTIME + math.ceil(WALK_SAFETY * points * seconds / 60)


def precise_runtime(modes: int, digits: int, solves: int) -> int:
    work = solves * (modes / REFERENCE_MODES) ** 4 * (digits / REFERENCE_DIGITS) ** 2
    return BASE_RUNTIME + math.ceil(work / SOLVES_PER_MINUTE)


def bands_runtime(progress: float) -> int:
    """Grows as the fourth power of the range searched, up to a `Model.progress` of 60."""
    return BASE_RUNTIME + min(int(progress / 10), 6) ** 4


def floquet_seconds(modes: float, samples: float, points: float) -> float:
    """The expected time to search so many points, with so many perturbation modes a parity."""
    spectra = samples + min(PROBES_PER_POINT * points, PROBES_PER_SAMPLE * samples)
    return spectra * FLOQUET_SECONDS * max(1, modes / REFERENCE_MODES) ** 3


def floquet_jobs(seconds: float) -> int:
    return min(MOST_FLOQUET_JOBS, math.ceil(seconds / FLOQUET_JOB_SECONDS))


def floquet_runtime(seconds: float) -> int:
    return BASE_RUNTIME + math.ceil(FLOQUET_SAFETY * seconds / 60)
