"""Proofs for a range of frequencies."""

import warnings

import pandas as pd

from cubicwave.api.solution import Solution
from cubicwave.arguments import instance, positive, real, refusal
from cubicwave.model.equation import Model
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.families.table import piece_in
from cubicwave.proofs.families.verification import faults, pieces_in
from cubicwave.proofs.frequencies import family_equation_of
from cubicwave.results.families import claim_of, failures_of, fraction_of, range_of, sup_error_of
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile, model_of, write_table
from cubicwave.text import printable
from cubicwave.threads import single_threaded


class Family:
    """Solutions over a range of frequencies, and the part of the range at which they are proved.

    At a set of frequencies that makes up at least `fraction` of the range, the equation has a
    true, smooth solution within `sup_error` of ``solution(omega)``. That set has a gap in every
    interval, since a narrow window is left out around each of infinitely many resonances. Any
    given frequency may lie in such a gap. That the solutions lie on one curve is only computed.

    `prove_family` and `load_family` return one. Printing it states the result, and names the
    widest stretches that have no proof.

    Attributes
    ----------
    model : Model
        The equation.
    omega : tuple of float
        The ends of the range.
    fraction : float
        A proved lower bound on the part of the range that has a solution, between 0 and 1.
    sup_error : float
        A proved bound on the largest difference between that solution and ``solution(omega)``.
    pieces : pandas.DataFrame
        The pieces into which the range was cut. Each row has the ends ``lower`` and ``upper``,
        the proved ``part`` of that piece, its own ``sup_error``, and a ``reason`` if the part is 0.

    Examples
    --------
    >>> import cubicwave
    >>> beam = cubicwave.Model(bending=1, tension=0)
    >>> u = cubicwave.solve_at_frequency(1.1, modes=6, model=beam)
    >>> family = cubicwave.prove_family(u, (1.1, 1.101))
    >>> family.omega, len(family.pieces)
    ((1.1, 1.101), 1)
    """

    def __init__(self, pieces: pd.DataFrame, model: Model) -> None:
        if not pieces["part"].any():
            raise ProofError(" ".join([claim_of(pieces), *failures_of(pieces)]))
        self._table, self.model, self.omega = pieces, model, range_of(pieces)
        self.fraction, self.sup_error = fraction_of(pieces), sup_error_of(pieces)
        self.pieces = pieces[["lower", "upper", "part", "sup_error", "reason"]].copy()

    def __repr__(self) -> str:
        lines = [f"A family of {self.model}.", claim_of(self._table), *failures_of(self._table)]
        return printable("\n".join(lines))

    def solution(self, omega: float) -> Solution:
        """The approximate solution at one frequency of the range.

        Parameters
        ----------
        omega : float
            The frequency.

        Returns
        -------
        Solution
            A true solution lies within `sup_error` of it, unless `omega` is in one of the gaps.

        Raises
        ------
        ValueError
            If `omega` is outside the range.
        CubicwaveError
            If no approximation was found there, as beyond the end of a branch.

        Warns
        -----
        RuntimeWarning
            If `omega` lies in a piece that counts as zero.

        Examples
        --------
        >>> import cubicwave
        >>> beam = cubicwave.Model(bending=1, tension=0)
        >>> u = cubicwave.solve_at_frequency(1.1, modes=6, model=beam)
        >>> family = cubicwave.prove_family(u, (1.1, 1.101))
        >>> family.solution(1.1005).omega
        1.1005
        """
        omega, table = real("omega", omega), self._table
        rows = table[(table["lower"] <= omega) & (omega <= table["upper"])]
        if rows.empty:
            raise refusal("omega", "in the family's range, {!r} to {!r}".format(*self.omega), omega)
        row = rows.sort_values(["part", "terms"]).to_dict("records")[-1]  # two share an end
        if not row["terms"]:
            raise ProofError(f"The family has no solution at Ω = {omega!r}: {row['reason']}")
        if not row["part"]:
            message = f"Nothing is proved near Ω = {omega!r}: {row['reason']}."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        a = piece_in(row, family_equation_of(self.model)).at(omega)
        return Solution(a, omega, model=self.model)

    def save(self, path: PathLike) -> None:
        """Write the family to one Parquet file, which ``cubicwave verify`` checks.

        Parameters
        ----------
        path : str or path
            The name of the file, such as ``"trunk.parquet"``.

        Returns
        -------
        None

        Raises
        ------
        CubicwaveError
            If the file cannot be written.

        Examples
        --------
        >>> import cubicwave
        >>> beam = cubicwave.Model(bending=1, tension=0)
        >>> u = cubicwave.solve_at_frequency(1.1, modes=6, model=beam)
        >>> family = cubicwave.prove_family(u, (1.1, 1.101))
        >>> family.save("trunk.parquet")
        """
        write_table(path, self._table, {"model": vars(self.model)})


def prove_family(u: Solution, omega: tuple[float, float]) -> Family:
    """Prove that true solutions lie along the curve of `u`, at most frequencies of a range.

    The curve is followed over the range and cut into short pieces. On each piece every rounding
    error is bounded, and so is the length of the frequencies that have to be left out because a
    mode is resonant. A piece that fails counts as zero. Long work shows a progress bar.

    Parameters
    ----------
    u : Solution
        A solution on the trunk or on an arm of a branch. Its frequency need not be in the range.
        Its model needs bending, and a nonlinearity that is a polynomial in u alone.
    omega : tuple of float
        The lower and the upper end of the range.

    Returns
    -------
    Family
        The proved `fraction` of the range, the bound `sup_error`, and the curve.

    Raises
    ------
    ValueError
        If the range is not two rising, positive numbers, or the model has no bending.
    CubicwaveError
        If nothing could be proved. The message says why.

    Examples
    --------
    >>> import cubicwave
    >>> beam = cubicwave.Model(bending=1, tension=0)
    >>> u = cubicwave.solve_at_frequency(1.1, modes=6, model=beam)
    >>> family = cubicwave.prove_family(u, (1.1, 1.11))
    >>> family.fraction > 0.99 and family.sup_error < 1e-5
    True
    """
    from cubicwave.proofs.families.search import family_table  # checking a file needs no solver

    u = instance("u", u, Solution)
    try:
        first, last = omega
    except (TypeError, ValueError):
        raise refusal("omega", "a range such as (1.05, 1.5)", omega) from None
    lower, upper = (positive("each end of the range", end) for end in (first, last))
    if not lower < upper:
        raise refusal("omega", "a range with its lower end first", omega)
    with single_threaded():
        return Family(family_table(u, lower, upper), u.model)


def load_family(path: PathLike) -> Family:
    """Read a family from a file, and prove each of its claims again.

    Parameters
    ----------
    path : str or path
        A file that `Family.save` or the workflow wrote.

    Returns
    -------
    Family
        The family as it was saved.

    Raises
    ------
    CubicwaveError
        If the file cannot be read, holds no family, or has a claim that fails.

    Examples
    --------
    >>> import cubicwave
    >>> beam = cubicwave.Model(bending=1, tension=0)
    >>> u = cubicwave.solve_at_frequency(1.1, modes=6, model=beam)
    >>> cubicwave.prove_family(u, (1.1, 1.101)).save("trunk.parquet")
    >>> cubicwave.load_family("trunk.parquet").omega
    (1.1, 1.101)
    """
    pieces = pieces_in(TableFile(path))
    for fault in faults(pieces):
        raise ProofError(f"In {path}, {fault}")
    return Family(pieces, model_of(pieces))
