"""Memory in MB and run time in minutes, with room to spare, for schedulers and for the limits."""

import math

from cubicwave.model.truncation import Truncation

BASE_MEMORY = 700  # Python with its libraries, and the Numba compiler
BASE_RUNTIME = 10


def stored_points(
    truncation: Truncation, max_step: float = 0.1, max_turn: float = 0.25, tips: int | None = None
) -> float:
    """Fitted to measured diagrams. More modes in space than in time make each branch longer."""
    if tips is None:
        n_tau = min(truncation)
        tips = (n_tau - 1) * (2 * truncation.n_x - n_tau - 2) // 2
    each = 20 + 4.5 / max_step + 10 / max_turn
    overlap = 1 + truncation.n_x / 60
    return (tips + 2) * each * overlap * max(1, truncation.n_x / truncation.n_tau) ** 0.25


def table_memory(truncation: Truncation, points: float) -> int:
    """Coefficients pass through in parts. What stays is a row of numbers and a sketch a point."""
    return BASE_MEMORY + math.ceil((points * 1500 + truncation.size * 60_000) / 1e6)


def dense_memory(modes: int) -> int:
    """Three dense Jacobians of modes × modes unknowns."""
    return BASE_MEMORY + 24 * modes**4 // 10**6


def precise_memory(modes: int, digits: int, order: int = 4) -> int:
    numbers = 4 * modes**2 * (2 * order + 20) + 6 * modes**3
    return dense_memory(modes) + numbers * (150 + digits) // 10**6


def walk_runtime(truncation: Truncation, points: float) -> int:
    """Three times the measured cost of a step, whose transforms grow with the longer side."""
    seconds = 0.0006 + 1e-8 * truncation.size * sum(truncation) + 2e-6 * truncation.n_x**2 / 2
    return BASE_RUNTIME + math.ceil(3 * points * seconds / 60)


def precise_runtime(modes: int, digits: int, solves: int) -> int:
    return BASE_RUNTIME + math.ceil(solves * (modes / 32) ** 4 * (digits / 64) ** 2 / 10)


def bands_runtime(progress: float) -> int:
    return BASE_RUNTIME + min(int(progress / 10), 6) ** 4


def floquet_runtime(modes: float, solutions: float) -> int:
    return BASE_RUNTIME + math.ceil(solutions * 0.15 * (1 + (modes / 32) ** 4) / 60)
