"""An instability followed in the nonlinear equation, as a check of its multiplier."""

import numpy as np

from cubicwave.evolution.wave_equation import WaveEquation, steps_per_period
from cubicwave.model.wave import Solution
from cubicwave.stability.floquet import floquet_spectrum
from cubicwave.stability.verdicts import fastest

KICK = 1e-8
LINEAR_UP_TO = 1e-4
MAX_PERIODS = 12


def kick_history(solution: Solution, modes: int = 1) -> tuple[float, list[float]]:
    """The largest ln|μ|, and after each period the relative distance of a solution kicked its way.

    The real and the imaginary part of the mode each make a kick. Together their distances grow by
    |μ| from the first period on, even if μ is complex or barely above 1. The mode is sought among
    at least `modes` of each parity.
    """
    spectrum = floquet_spectrum(solution, max(modes, solution.truncation.n_x))
    mode = spectrum.mode(exponent := fastest(spectrum))
    equation = WaveEquation(mode.shape[1], solution.model)
    start = equation.orbit(solution)
    size = equation.norm(start)
    mode *= KICK * size / equation.norm(mode)
    advance = equation.stepper(2 * np.pi / solution.omega, steps_per_period(solution) // 2)
    states, history = [start, start + mode.real, start + mode.imag], [KICK]
    while history[-1] < LINEAR_UP_TO and len(history) <= MAX_PERIODS:
        plain, real, imaginary = states = list(map(advance, states))
        history.append(float(equation.norm(real - plain + 1j * (imaginary - plain)) / size))
    return exponent.real, history
