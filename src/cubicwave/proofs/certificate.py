"""One proved solution, and the JSON file in which it travels: docs/outputs.md."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from cubicwave.arguments import real, refusal
from cubicwave.errors import ResultError
from cubicwave.model.equation import Model
from cubicwave.model.wave import Wave
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.instability import GROWTH_BOUNDS, GROWTH_HINTS
from cubicwave.proofs.check.labels import label
from cubicwave.proofs.check.refusal import ProofError, require
from cubicwave.proofs.check.theorem import Enclosures, Hints
from cubicwave.proofs.frequencies import equation_of, proved_fields
from cubicwave.proofs.rows import check_row
from cubicwave.storage.descriptions import require_version, without_repeats
from cubicwave.storage.files import PathLike, write_text
from cubicwave.text import printable, rounded_outward

FORMAT, VERSION = "cubicwave certificate", 2
MANTISSA_BITS = 53  # of a double
ENERGY_DIGITS, MULTIPLIER_DIGITS, ERROR_DIGITS = 10, 4, 2  # in print
OF_MULTIPLIER = ("log_multiplier", "multiplier_angle")
CLAIMS = ("energy", "sup_error", "coefficient_error", "breaks_symmetry", *OF_MULTIPLIER)
HINTS = (*Hints._fields, "sharp_height", *GROWTH_HINTS)
ENTRIES = (
    "format",
    "format_version",
    "model",
    "omega",
    *CLAIMS,
    "hints",
    *"jk",
    "mantissas",
    "exponents",
)


@dataclass(frozen=True, eq=False)
class Certificate:
    """A true, smooth solution of frequency `omega` exists within `sup_error` of `solution`.

    `prove`, `prove_unstable` and `load_certificate` return one. Printing it gives its bounds as
    short decimals, rounded outward so that they still hold.

    Attributes
    ----------
    solution : Solution
        The approximate solution. Its coefficients are taken as exact.
    omega : Fraction
        The frequency Ω.
    energy : (float, float)
        A lower and an upper bound of the true solution's energy.
    sup_error : float
        A bound of the distance between the two solutions, at every place and time.
    coefficient_error : float
        A bound of the error of each coefficient.
    breaks_symmetry : bool
        Whether the true solution is proved to have a mode of even j or k.
    log_multiplier : (float, float) or None
        Bounds of ln|μ| for a Floquet multiplier with |μ| > 1, or None if none is proved.
    hints : mapping
        Constants that save the checker a search. No claim rests on them.
    multiplier_angle : (float, float) or None
        Bounds of |arg μ| for the same multiplier. They are (0, 0) if it is real and positive.

    Methods
    -------
    save
        Write the certificate to a file.

    Examples
    --------
    >>> import cubicwave
    >>> certificate = cubicwave.prove(cubicwave.solve_at_frequency(1.5), "3/2")
    >>> certificate.omega, certificate.sup_error < 1e-6, certificate.log_multiplier
    (Fraction(3, 2), True, None)
    """

    solution: Wave
    omega: Fraction
    energy: tuple[float, float]
    sup_error: float
    coefficient_error: float
    breaks_symmetry: bool = False
    log_multiplier: tuple[float, float] | None = None
    hints: Mapping[str, Any] = field(default_factory=dict, repr=False)
    multiplier_angle: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.multiplier_angle in (None, (0, 0)):  # without an angle, μ is real and positive
            angle = None if self.log_multiplier is None else (0.0, 0.0)
            object.__setattr__(self, "multiplier_angle", angle)

    def __str__(self) -> str:
        energy = _between(self.energy, "≤ E ≤", ENERGY_DIGITS)
        error = rounded_outward(0.0, self.sup_error, ERROR_DIGITS)["upper"]
        lines = [
            f"{self.solution.model} has a solution at Ω = {self.omega}, with {energy}.",
            f"It lies within {error} of the approximate one, at every x and t.",
        ]
        if self.breaks_symmetry:
            lines.append("It has a mode of even j or k.")
        if self.log_multiplier and self.multiplier_angle:
            multiplier = described_multiplier(self.log_multiplier, self.multiplier_angle)
            lines.append(f"It is linearly unstable, with {multiplier}.")
        return printable("\n".join(lines))

    def save(self, path: PathLike) -> None:
        """Write one JSON file, with the coefficients exactly, as integers times powers of two.

        Parameters
        ----------
        path : str or path
            The file, which `load_certificate` and `cubicwave verify` read.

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
        >>> cubicwave.prove(cubicwave.solve_at_frequency(1.5), "3/2").save("trunk.json")
        """
        u = self.solution
        fractions, exponents = np.frexp(u.coefficients)
        content = {
            "format": FORMAT,
            "format_version": VERSION,
            "model": proved_fields(u.model),
            "omega": self.omega.as_integer_ratio(),
            **{name: getattr(self, name) for name in CLAIMS},
            "hints": dict(self.hints),
            **_wave_numbers(u),
            "mantissas": np.ldexp(fractions, MANTISSA_BITS).astype(np.int64).tolist(),
            "exponents": (exponents - MANTISSA_BITS).tolist(),
        }
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        write_text(_path(path), "{\n" + ",\n".join(lines) + "\n}\n")

    def checked(self) -> tuple[Candidate, Enclosures]:
        """Prove every claim anew, or raise a CubicwaveError. Anyone can make a Certificate."""
        a, (p, q) = self.solution.coefficients, self.omega.as_integer_ratio()
        equation = equation_of(self.solution.model)
        require(self.solution.omega == p / q, "the solution's frequency is not omega")
        growth = [real(name, x) for name in OF_MULTIPLIER for x in getattr(self, name) or ()]
        row = {
            **{name: self.hints[name] for name in HINTS if name in self.hints},
            **dict(zip("pqjk", (p, q, *label(Candidate(p, q, a, equation))), strict=True)),
            **dict(zip(("n_tau", "n_x"), a.shape, strict=True)),
            **dict(zip(("energy_lower", "energy_upper"), self.energy, strict=True)),
            **dict(zip(GROWTH_BOUNDS, growth, strict=False)),
            **{name: getattr(self, name) for name in CLAIMS[1:4]},
            "coefficients": a.ravel(),
        }
        return check_row(row, equation)


def described_multiplier(log_multiplier: tuple[float, float], angle: tuple[float, float]) -> str:
    if angle == (0, 0):
        return f"a real multiplier μ: {_between(log_multiplier, '< ln μ <', MULTIPLIER_DIGITS)}"
    size = _between(log_multiplier, "< ln|μ| <", MULTIPLIER_DIGITS)
    return f"a multiplier μ: {size} and {_between(angle, '≤ |arg μ| ≤', MULTIPLIER_DIGITS)}"


def _between(bounds: tuple[float, float], middle: str, digits: int) -> str:
    rounded = rounded_outward(*bounds, digits)
    return f"{rounded['lower']} {middle} {rounded['upper']}"


def read_certificate(path: PathLike) -> Certificate:
    """The certificate that `save` wrote, once each of its claims has been proved again."""
    file = _path(path)
    try:
        content = json.loads(file.read_bytes(), object_pairs_hook=without_repeats)
    except OSError as error:
        raise ResultError(f"{path} cannot be read ({error.strerror}).") from None
    except (ValueError, RecursionError) as error:
        raise ResultError(f"{path} is no sound JSON file ({error}).") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ResultError(f"{path} is no certificate: its `format` is not {FORMAT!r}.")
    require_version(path, content.get("format_version"), VERSION)
    try:
        certificate = _from_content(content)
        certificate.checked()
    except KeyError as error:
        raise ResultError(f"{path} lacks the entry {error}.") from None
    except ProofError as error:
        raise ProofError(f"The certificate in {path} FAILS: {error}") from None
    except (TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise ResultError(f"{path} is a damaged certificate ({error}).") from None
    return certificate


def _from_content(content: dict[str, Any]) -> Certificate:
    unknown_entries = content.keys() - ENTRIES
    unknown_hints = content.get("hints", {}).keys() - HINTS
    if unknown := unknown_entries | unknown_hints:
        raise ValueError(f"nothing would check its entry {min(unknown)!r}")
    mantissas, exponents = (np.array(content[name]) for name in ("mantissas", "exponents"))
    if not (mantissas.dtype == exponents.dtype == np.int64 and mantissas.shape == exponents.shape):
        raise ValueError("mantissas and exponents must be matrices of integers, of one shape")
    with np.errstate(all="ignore"):
        a = np.ldexp(mantissas, exponents)
        if not (
            np.isfinite(a).all() and (np.ldexp(a, -exponents).astype(np.int64) == mantissas).all()
        ):
            raise ValueError("a coefficient is not a double")
    p, q = content["omega"]
    if a.ndim != 2 or a.size == 0 or not p / q > 0:
        raise ValueError("it needs a matrix of coefficients and a positive omega")
    u = Wave(a, p / q, Model(**content["model"]))
    if any(content[name] != numbers for name, numbers in _wave_numbers(u).items()):
        raise ValueError("j and k are not those of the model's class")
    content = {"multiplier_angle": None} | content  # version 1 has only positive multipliers
    claims = {name: content[name] for name in CLAIMS}
    for name in ("energy", *OF_MULTIPLIER):
        if claims[name] is not None:
            lower, upper = claims[name]
            claims[name] = lower, upper
    return Certificate(u, Fraction(p, q), **claims, hints=dict(content.get("hints", {})))


def _wave_numbers(u: Wave) -> dict[str, list[int]]:
    axes = zip("jk", (u.model.time_axis, u.model.space_modes), u.truncation, strict=True)
    return {name: axis.numbers(count).astype(int).tolist() for name, axis, count in axes}


def _path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", "the name of a file", path)
    return Path(path)
