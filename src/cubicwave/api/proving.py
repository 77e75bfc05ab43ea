"""The public functions that prove."""

from dataclasses import replace
from fractions import Fraction

from cubicwave.api.solution import Solution, public
from cubicwave.arguments import instance
from cubicwave.proofs.certificate import Certificate, read_certificate
from cubicwave.proofs.frequencies import admissible, equation_of
from cubicwave.storage.files import PathLike
from cubicwave.threads import single_threaded


def prove(u: Solution, omega: Fraction | int | str) -> Certificate:
    """Follow `u` to the frequency `omega`, converge it, and prove that a true solution is there.

    Parameters
    ----------
    u : Solution
        An approximate solution. Its nonlinearity must be a polynomial in u alone.
    omega : Fraction, int or str
        A fraction P/Q, such as "69/40" or 2, with P + Q odd. A wider class needs more.

    Returns
    -------
    Certificate
        The converged solution, with proved bounds of its error and of the energy.

    Raises
    ------
    ValueError
        If the theorem does not cover the model or the frequency.
    CubicwaveError
        If the solution cannot be followed, converged or proved. That disproves nothing.

    Examples
    --------
    >>> import cubicwave
    >>> certificate = cubicwave.prove(cubicwave.solve_at_frequency(1.725), "69/40")
    >>> lower, upper = certificate.energy
    >>> 0 < upper - lower < 1e-5
    True
    """
    from cubicwave.proofs.search import certificate_of  # checking a file needs no solver

    u = instance("u", u, Solution)
    return _public(certificate_of(u, admissible(omega, equation_of(u.model))))


def prove_unstable(certificate: Certificate) -> Certificate:
    """Prove that a certificate's solution is linearly unstable, by enclosing a Floquet multiplier.

    Real, positive multipliers are tried first, and then the complex and negative ones. So the
    enclosed multiplier μ has |μ| > 1, but need not be the largest.

    Parameters
    ----------
    certificate : Certificate
        From `prove` or `load_certificate`. It is checked again.

    Returns
    -------
    Certificate
        A copy, in which `log_multiplier` encloses ln|μ| and `multiplier_angle` encloses |arg μ|.

    Raises
    ------
    CubicwaveError
        If no growth is found, or it is too weak for a proof. That disproves nothing.

    Examples
    --------
    >>> import cubicwave
    >>> certificate = cubicwave.prove(cubicwave.solve_at_frequency(1.725), "69/40")
    >>> unstable = cubicwave.prove_unstable(certificate)
    >>> lower, upper = unstable.log_multiplier
    >>> 0.09 < lower < upper < 0.093
    True
    """
    from cubicwave.proofs.instability import with_growth

    if isinstance(certificate, Solution):
        raise ValueError("prove_unstable needs a Certificate, not a Solution: call `prove` first")
    certificate = instance("certificate", certificate, Certificate)
    with single_threaded():
        return with_growth(certificate)


def load_certificate(path: PathLike) -> Certificate:
    """Read a certificate, and prove each of its claims again.

    Parameters
    ----------
    path : str or path
        A JSON file that `Certificate.save` wrote.

    Returns
    -------
    Certificate

    Raises
    ------
    CubicwaveError
        If the file cannot be read, is damaged, or makes a claim that is not proved.

    Examples
    --------
    >>> import tempfile, cubicwave
    >>> certificate = cubicwave.prove(cubicwave.solve_at_frequency(1.5), "3/2")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     certificate.save(f"{folder}/trunk.json")
    ...     cubicwave.load_certificate(f"{folder}/trunk.json").energy == certificate.energy
    True
    """
    return _public(read_certificate(path))


def _public(certificate: Certificate) -> Certificate:
    return replace(certificate, solution=public(certificate.solution))
