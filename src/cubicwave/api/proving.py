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

    `omega` is a fraction P/Q, such as "69/40" or 2, with P + Q odd; a wider class needs more. The
    nonlinearity must be a polynomial in u alone. A solution that cannot be followed, converged or
    proved raises a CubicwaveError with the reason.
    """
    from cubicwave.proofs.search import certificate_of  # checking a file needs no solver

    u = instance("u", u, Solution)
    return _public(certificate_of(u, admissible(omega, equation_of(u.model))))


def prove_unstable(certificate: Certificate) -> Certificate:
    """The certificate, with `log_multiplier` enclosing ln μ of a real Floquet multiplier μ > 1.

    So its true solution is linearly unstable. A CubicwaveError says why that is not proved.
    """
    from cubicwave.proofs.instability import with_growth

    certificate = instance("certificate", certificate, Certificate)
    with single_threaded():
        return with_growth(certificate)


def load_certificate(path: PathLike) -> Certificate:
    """The certificate that `save` wrote, once each of its claims has been proved again."""
    return _public(read_certificate(path))


def _public(certificate: Certificate) -> Certificate:
    return replace(certificate, solution=public(certificate.solution))
