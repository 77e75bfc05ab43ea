"""The public functions that find a single solution."""

import warnings

from cubicwave.api.solution import Solution, public
from cubicwave.arguments import instance, positive, real
from cubicwave.model.equation import Model, chosen_model
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.model.wave import relative_distance
from cubicwave.paper.series.amplitude import first_coefficient
from cubicwave.solvers.by_amplitude import trunk_of_amplitude
from cubicwave.solvers.newton import is_converged, newton
from cubicwave.solvers.refinement import SMALLEST_TOLERANCE, converged
from cubicwave.solvers.trunk import HIGHEST_FREQUENCY, trunk_solution

FAR = 0.1  # `refine` warns beyond this distance from the guess, relative and in the energy norm


def solve_at_frequency(
    omega: float, modes: Modes = 16, *, focusing: bool | None = None, model: Model | None = None
) -> Solution:
    """Find the periodic solution of a given frequency on the trunk.

    The *trunk* is the family that grows out of the lowest linear mode, cos τ sin x, as the
    amplitude rises: the first nonlinear normal mode. The solution is sought by harmonic balance,
    as a finite sum u = Σ a(j,k) cos jτ φ_k(x) with τ = Ωt. By default φ_k is sin kx.

    Parameters
    ----------
    omega : float
        The angular frequency Ω. The trunk starts at `Model.origin`, which is 1 by default. That
        of the cube then rises, or falls if it is focusing. Any real type will do, such as
        `Fraction`, `Decimal` or a NumPy scalar.
    modes : int, (int, int) or str, default 16
        How many modes are kept in time and in space: ``16`` for 16 × 16, ``(12, 16)`` or
        ``"12x16"``. In the default class, 16 modes are the odd numbers up to 31.
    focusing : bool, optional
        True reverses the sign of the nonlinear term, so that the string softens. It is short
        for that field of `model`.
    model : Model, optional
        The equation and the symmetry class. The default is u_tt − u_xx + u³ = 0 with odd j and k.

    Returns
    -------
    Solution
        It solves the truncated system to rounding. `Solution.relative_pde_residual` says how
        well it solves the PDE.

    Raises
    ------
    ValueError
        If an argument is invalid, or the trunk never comes to that side of its origin.
    CubicwaveError
        If no trunk solution is found. That happens if the trunk turns back for good before `omega`,
        and where a resonant mode has become larger than the lowest one.

    See Also
    --------
    solve_at_amplitude : The same family, by its amplitude.
    Diagram.solutions_at : Every solution of a frequency, also off the trunk.
    converge : Add modes until the PDE is solved to a tolerance.

    Notes
    -----
    Where a higher mode is resonant, the trunk has a gap and bends into a branch. In a wide gap
    the result is the first part of that branch. If the trunk passes `omega` several times, the
    result is the first solution on the way from its origin.

    The work is done in double precision, so a coefficient far below the largest has an absolute,
    not a relative, error of one rounding. The function may be called from several threads.

    Examples
    --------
    >>> import cubicwave
    >>> u = cubicwave.solve_at_frequency(2.0, modes=8)
    >>> print(f"{u.energy:.3f} {u.displacement:.3f}")
    14.625 2.232

    A simply supported beam that softens:

    >>> beam = cubicwave.Model(bending=1, tension=0, focusing=True)
    >>> v = cubicwave.solve_at_frequency(0.9, modes=(8, 4), model=beam)
    >>> print(f"{v.displacement:.3f}")
    0.579
    """
    model = chosen_model(model, focusing)
    return public(trunk_solution(Truncation.of(modes), real("omega", omega), model))


def solve_at_amplitude(
    epsilon: float, modes: Modes = 16, *, focusing: bool | None = None, model: Model | None = None
) -> Solution:
    """Find the periodic solution of a given amplitude on the trunk.

    The trunk is the family that grows out of the lowest linear mode, as in `solve_at_frequency`.
    Here the amplitude of that mode is prescribed, and the frequency is found.

    Parameters
    ----------
    epsilon : float
        The positive amplitude ε of arXiv:2407.16507. The coefficient of cos τ sin x is εf₁,
        where f₁ ≈ 0.1176 is a constant of that paper's expansion. The same f₁ serves every
        model. Any real type will do.
    modes : int, (int, int) or str, default 16
        How many modes are kept in time and in space: ``16`` for 16 × 16, ``(12, 16)`` or
        ``"12x16"``. In the default class, 16 modes are the odd numbers up to 31.
    focusing : bool, optional
        True reverses the sign of the nonlinear term, so that the string softens. It is short
        for that field of `model`.
    model : Model, optional
        The equation and the symmetry class. The default is u_tt − u_xx + u³ = 0 with odd j and k.

    Returns
    -------
    Solution
        Its frequency is `Solution.omega`.

    Raises
    ------
    ValueError
        If an argument is invalid.
    CubicwaveError
        If the trunk does not reach this amplitude. A focusing trunk ends, that of the cubic
        string near ε = 12, and the message says where.

    See Also
    --------
    solve_at_frequency : The same family, by its frequency.

    Notes
    -----
    If the trunk turns back in frequency, this function follows it round the turn, to where the
    lowest mode first has this amplitude. It works in double precision, and may be called from
    several threads.

    Examples
    --------
    >>> import cubicwave
    >>> u = cubicwave.solve_at_amplitude(1.0, modes=8)
    >>> print(f"{u.coefficients[0, 0]:.4f} {u.omega:.6f}")
    0.1176 1.003899
    """
    epsilon, truncation = positive("epsilon", epsilon), Truncation.of(modes)
    model = chosen_model(model, focusing)
    if epsilon > HIGHEST_FREQUENCY:
        raise ValueError(f"epsilon must be at most {HIGHEST_FREQUENCY:g}, not {epsilon}")
    return public(trunk_of_amplitude(truncation, epsilon, first_coefficient(), model))


def refine(guess: Solution) -> Solution:
    """Solve the truncated system by Newton's method, from a guess of your own.

    The frequency, the modes and the model are those of the guess.

    Parameters
    ----------
    guess : Solution
        The start, such as a solution that was `Solution.resized`, or one made from a few
        coefficients.

    Returns
    -------
    Solution
        The solution that Newton's method reaches. A guess that is a solution already comes back
        unchanged, also at a tip, fold or crossing, where the Jacobian is singular.

    Raises
    ------
    ValueError
        If `guess` is not a `Solution`.
    CubicwaveError
        If Newton's method does not converge.

    Warns
    -----
    RuntimeWarning
        If the result differs from the guess by more than 10% in the energy norm, which is the
        square root of the linear equation's energy. It may then be another solution than you meant.

    See Also
    --------
    converge : Choose the modes too, and check that the solution stays the same one.

    Notes
    -----
    It works in double precision, and may be called from several threads.

    Examples
    --------
    >>> import cubicwave
    >>> guess = cubicwave.Solution([[0.9, 0], [0, 0]], omega=1.2)
    >>> u = cubicwave.refine(guess)
    >>> print(guess.residual() > 0.01, u.residual() < 1e-12)
    True True
    """
    if is_converged(instance("guess", guess, Solution)):
        return guess
    solution = newton(guess)
    if (distance := relative_distance(solution, guess)) > FAR:
        warnings.warn(
            f"Newton's method at Ω = {guess.omega:.10g} went from E = {guess.energy:.6g} to "
            f"E = {solution.energy:.6g}, a distance of {distance:.0%} of the guess. "
            "This may be another solution than the one you meant.",
            RuntimeWarning,
            stacklevel=2,
        )
    return public(solution)


def converge(u: Solution, tolerance: float = 1e-10) -> Solution:
    """Add modes to a solution until it solves the PDE to a tolerance.

    The frequency is kept. The modes in time and in space are raised separately, as each needs.

    Parameters
    ----------
    u : Solution
        A solution of a truncated system.
    tolerance : float, default 1e-10
        The largest `Solution.relative_pde_residual` that is accepted. It must be below 1, and at
        least 1e-14. Unless the modes are sin kx and g is odd and periodic, that residual falls only
        slowly. The tolerance then bounds the estimated relative error of the solution, which is
        five times `Solution.truncation_error`.

    Returns
    -------
    Solution
        The same solution, with as many modes as that takes.

    Raises
    ------
    ValueError
        If `u` is not a `Solution`, or the tolerance is out of range.
    CubicwaveError
        If more than 4,096 modes in one direction, or 400,000 in all, would be needed, or linear
        modes beyond k = 1024 that are not sines. Also if the solution does not survive the added
        modes: near its ends, a truncated branch covers frequencies that the true one does not. The
        message then says that the solution ended in a fold, or that Newton's method slid to
        another one.

    See Also
    --------
    refine : Newton's method with the modes that the guess has.
    prove : Prove that a true solution lies nearby.

    Examples
    --------
    >>> import cubicwave
    >>> rough = cubicwave.solve_at_frequency(1.5, modes=3)
    >>> u = cubicwave.converge(rough, tolerance=1e-8)
    >>> print(rough.relative_pde_residual() > 1e-4, u.relative_pde_residual() < 1e-8)
    True True
    """
    u, tolerance = instance("u", u, Solution), real("tolerance", tolerance)
    if not SMALLEST_TOLERANCE <= tolerance < 1:
        raise ValueError(f"choose a tolerance from {SMALLEST_TOLERANCE} up to 1, not {tolerance}")
    return public(converged(u, tolerance))
