"""The equation and the symmetry class, as one value from which all other code reads them."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from cubicwave.arguments import flag, instance, refusal
from cubicwave.arrays import Floats
from cubicwave.model import checks
from cubicwave.model.axes import TIME_AXES, Axis
from cubicwave.model.checks import NARROWEST
from cubicwave.model.coefficients import Coefficient, coefficient
from cubicwave.model.eigenmodes import space_of
from cubicwave.model.force import Force
from cubicwave.model.formula import cube
from cubicwave.model.formula.analysis import formula_of
from cubicwave.model.formula.facts import Formula, Outline
from cubicwave.model.grid import Grid, Shape
from cubicwave.model.linear_part import LinearPart
from cubicwave.model.onset import RESONANT_AT_ORIGIN, directions
from cubicwave.model.printing import equation_in_words
from cubicwave.model.space import CLASSES, Space
from cubicwave.model.two_modes import TwoModes, degenerate_band

# By default a diagram is traced, and its stability judged, up to this progress along the trunk.
USUAL_END, USUAL_JUDGED = 200.0, 12.0


@dataclass(frozen=True)
class Model:
    """A wave equation in one dimension, and the symmetry class in which it is solved.

    With the bending b, the tension c, the mass m and the weight μ, the equation is ::

        u_tt + (μ b u_xx)_xx/μ − (μ c u_x)_x/μ + m u ± g(u, x) = 0

    on 0 ≤ x ≤ length. There is no damping and no forcing. The default is the problem of
    arXiv:2407.16507, u_tt − u_xx + u³ = 0 with u = 0 at x = 0 and π. A model cannot be changed, and
    keeps its parameters as attributes.

    The linear modes φ_k are numbered k = 1, 2, … by frequency. Each has the mean square ½ under the
    weight, and is positive just right of x = 0. By default they are sin kx.

    Parameters
    ----------
    bending : float or str, default 0
        The bending stiffness: a number, or a smooth formula in x. It must be zero everywhere, or
        positive inside the interval.
    tension : float or str, default 1
        The tension, likewise. It must not be zero if `bending` is.
    mass : float or str, default 0
        The coefficient of u, as in the Klein–Gordon equation, a potential or an elastic foundation.
    focusing : bool, default False
        Whether g has the minus sign. For g = u³ the string then softens, and otherwise hardens.
    time : {"auto", "odd", "cosine", "sine"}, default "auto"
        The waves in the phase τ = Ωt, for the rows m = 0, 1, … of the coefficients: cos jτ with
        j = 2m + 1, cos jτ with j = m, or sin jτ with j = m + 1. "auto" becomes "odd" if g is odd in
        u, and otherwise "cosine".
    space : {"auto", "odd", "even", "all"}, default "auto"
        The modes φ_k, for the columns n = 0, 1, …: k = 2n + 1, k = 2n + 2, or k = n + 1. "auto"
        becomes the narrowest of these that holds the trunk and is closed under g.
    nonlinearity : str, default "u**3"
        The term g, as a formula in u and x, such as ``"sin(u)"`` or ``"u**3/sin(x)**2"``. It may
        hold numbers, ``pi``, arithmetic, powers and the elementary functions, and is never run
        as Python. It must be smooth, and vanish at u = 0. Its linear term counts as a mass.
    mode : int, optional
        The number n of the linear mode cos τ φ_n out of which the trunk grows, at most 32. The
        default is the lowest of the class.
    ends : {"fixed", "clamped", "free"} or a pair of them, default "fixed"
        A fixed end has u = 0, and no moment if it is a beam's. A clamped one has u = u_x = 0, and
        needs bending. At a free end nothing is imposed, so that it bears no force and no moment.
    length : float or str, default π
        From 1e-3 to 1e3: a number, or a formula such as ``"pi/2"``.
    weight : float or str, default 1
        μ, which is positive inside. It may vanish at a free end, which is then a regular centre:
        ``"x**2"`` gives radial waves in three dimensions.

    Raises
    ------
    ValueError
        If a formula is refused, a named class is not closed or lacks the mode, the ends leave a
        rigid mode, or no single trunk grows out of the leading mode. Also unless the lowest
        `stiffness` is at least 1e-4, and each coefficient at most 1e6; scaling u and 1/t by s
        scales them all by s². The message gives the remedy.

    Methods
    -------
    stiffness
        The squared frequency of a linear mode.
    natural_frequency
        The frequency of a linear mode.
    has_branch
        Whether a mode has a branch.
    foot_estimate
        About where that branch leaves the trunk.
    tip_estimate
        About where it has its tip.
    birth
        Where its secondary branch starts.

    Notes
    -----
    The properties `origin`, `falls`, `lead` and `degenerate_band` are public too. All other
    members serve the solvers, and may change between releases.

    Examples
    --------
    >>> import cubicwave
    >>> beam = cubicwave.Model(bending=1, tension=0)
    >>> print(beam)
    u_tt + u_xxxx + u³ = 0
    >>> sine_gordon = cubicwave.Model(nonlinearity="sin(u)")
    >>> print(f"{sine_gordon.origin:.4f}", sine_gordon.falls)
    1.4142 True
    >>> print(cubicwave.Model(weight="x", ends=("free", "fixed")))
    u_tt − (μ u_x)_x/μ + u³ = 0; μ = x; ends free and fixed; time odd, space all
    """

    bending: Coefficient = 0.0
    tension: Coefficient = 1.0
    mass: Coefficient = 0.0
    focusing: bool = False
    time: str = NARROWEST
    space: str = NARROWEST
    nonlinearity: str = cube.TEXT
    mode: int | None = None
    ends: str | tuple[str, str] = "fixed"
    length: float | str = math.pi
    weight: Coefficient = 1.0

    def __post_init__(self) -> None:
        fields = vars(self)
        for name in ("bending", "tension", "mass", "weight", "length"):
            fields[name] = coefficient(name, fields[name])
        fields["focusing"], fields["ends"] = flag("focusing", self.focusing), checks.ends(self.ends)
        checks.require_length(self.length)
        if self.mode is not None:
            fields["mode"] = checks.mode(self.mode)
        if not isinstance(self.nonlinearity, str):
            raise refusal("nonlinearity", "a formula as text, such as 'u**5'", self.nonlinearity)
        fields["nonlinearity"] = self.formula.text
        modes = checks.sound_modes(self._linear_part)
        fields["time"] = checks.class_in_time(self.time, self.formula)
        fields["space"] = checks.class_in_space(self.space, self.mode, modes, self.formula)
        self._forget_default_mode()
        checks.require_simple(self.lead, modes, self.force)

    def _forget_default_mode(self) -> None:
        """Equal models must have equal fields."""
        if self.mode == CLASSES[self.space][0]:
            object.__setattr__(self, "mode", None)

    def __str__(self) -> str:
        is_usual = self.time == self.space == "odd"
        modes = "" if is_usual else f"; time {self.time}, space {self.space}"
        lead = f"; mode {self.mode}" if self.mode else ""
        return f"{equation_in_words(self._linear_part)}{modes}{lead}"

    @property
    def outline(self) -> Outline:
        """The interval, and the kind of each end."""
        ends = (self.ends, self.ends) if isinstance(self.ends, str) else self.ends
        return Outline(float(self.length), ends)

    @property
    def formula(self) -> Formula:
        """The nonlinearity g, with all that is known about it."""
        return formula_of(self.nonlinearity, self.outline)

    @property
    def _linear_part(self) -> LinearPart:
        terms = self.bending, self.tension, self.mass, self.weight
        return LinearPart(*terms, self.outline, self.force)

    @property
    def force(self) -> Force:
        """The nonlinear term with its sign, as the solvers evaluate it."""
        return Force(self.formula, -1.0 if self.focusing else 1.0)

    @property
    @lru_cache(maxsize=4096)  # noqa: B019
    def space_modes(self) -> Space:
        """The linear modes that the class keeps. The linear term of g counts as a mass."""
        return space_of(self._linear_part).in_class(self.space)

    @property
    def time_axis(self) -> Axis:
        """The waves in time that the class keeps."""
        return TIME_AXES[self.time]

    @lru_cache(maxsize=256)  # noqa: B019
    def numbers(self, shape: Shape) -> tuple[Floats, Floats]:
        """The j of a truncation as a column, and its k as a row."""
        return self.time_axis.numbers(shape[0])[:, None], self.space_modes.numbers(shape[1])

    @lru_cache(maxsize=256)  # noqa: B019  # a model is a few small values
    def grid(self, shape: Shape, pairs: int) -> Grid:
        """A grid for products of 2·`pairs` modes of a truncation."""
        n_tau, n_x = shape
        return Grid(
            self.time_axis.quadrature(n_tau, pairs), self.space_modes.quadrature(n_x, pairs)
        )

    @property
    def has_exact_grid(self) -> bool:
        """Whether the `grid` of `Force.pairs` is exact. Any other must be checked."""
        return bool(self.formula.degree) and self.space_modes.is_uniform(self.formula)

    @property
    def energy_scale(self) -> float:
        """About the energy at which the nonlinear term is as strong as the linear ones."""
        return (
            (self.origin * self.force.amplitude_at(self.origin**2)) ** 2
            * self.space_modes.volume
            / math.pi
        )

    @property
    def lead(self) -> int:
        """The wave number n of the *fundamental* mode (1, n), which leads the trunk."""
        return self.mode or CLASSES[self.space][0]

    @property
    def sign(self) -> int:
        """The direction in Ω in which the trunk gets clear of its origin.

        Before that, a weak lowest power of g may lead it a fraction of a percent the other way.
        """
        return directions(self)[1]

    @property
    def falls(self) -> bool:
        """Whether the trunk starts towards lower Ω, as that of the focusing cube does."""
        return directions(self)[0] < 0

    def is_mirrored(self, j: Any, k: Any) -> Any:
        """Whether a reflection in x that keeps the fundamental reverses the mode (j, k)."""
        space = self.space_modes
        is_reversed = (space.place(k) - space.place(self.lead)) % 2 == 1
        if not self.formula.is_odd:  # only a shift by half a period can restore the fundamental
            is_reversed ^= (self.lead % 2 == 0) & (j % 2 == 0)
        return space.has_mirror(self.formula) & is_reversed

    def family_modes(self, k: int) -> Space:
        """The modes in space that g makes of the kth."""
        return self.space_modes.closed_around(k, self.formula)

    def trunk_has(self, j: Any, k: Any) -> Any:
        """Whether g makes the mode (j, k) of the fundamental."""
        return TIME_AXES[self.force.time].includes(j) & self.family_modes(self.lead).includes(k)

    def family_model(self, k: int) -> "Model":
        """The model of the modes that g makes of (1, k), whose trunk is led by that mode."""
        return self.unchecked(time=self.force.time, **self.space_modes.family_keys(k, self.formula))

    @property
    def narrowed(self) -> "Model":
        """The same equation in the narrowest class that holds the trunk."""
        space = self.space_modes.narrowest_class(self.lead, self.formula)
        return self.unchecked(time=self.force.time, space=space, mode=self.lead)

    def unchecked(self, **changes: Any) -> "Model":
        """A copy with changes, for a model that is derived from this one and not a user's input."""
        model = copy(self)
        vars(model).update(changes)
        model._forget_default_mode()
        return model

    @property
    def has_swap(self) -> bool:
        """Whether exchanging τ and x turns it into the same model with the other sign."""
        return self in (PAPER, FOCUSING)

    def stiffness(self, k: Any) -> Any:
        """Give the squared frequency of the linear mode φ_k.

        Parameters
        ----------
        k : int or numpy.ndarray
            The number of the mode. Other modes than sin kx are computed up to k = 1024.

        Returns
        -------
        float or numpy.ndarray
            w(k). For sin kx it is bending·k⁴ + tension·k² + mass, where the mass includes the
            linear term of g.

        Examples
        --------
        >>> import cubicwave
        >>> cubicwave.Model(mass=2).stiffness(3)
        11.0
        """
        return self.space_modes.stiffness(k)

    def natural_frequency(self, k: Any) -> Any:
        """Give the frequency of the linear mode φ_k.

        Parameters
        ----------
        k : int or numpy.ndarray
            The number of the mode. Other modes than sin kx are computed up to k = 1024.

        Returns
        -------
        float or numpy.ndarray
            The square root of `stiffness`.

        Examples
        --------
        >>> import cubicwave
        >>> cubicwave.Model(bending=1, tension=0).natural_frequency(3)
        9.0
        """
        return self.stiffness(k) ** 0.5

    def wave_number(self, frequency: float) -> float:
        """The real k that oscillates at this frequency, or that of the fundamental below it."""
        return self.space_modes.number_at(max(frequency**2, self.stiffness(self.lead)))

    @property
    def origin(self) -> float:
        """The frequency at which the trunk starts from u = 0."""
        return math.sqrt(self.stiffness(self.lead))

    def detuning(self, omega: Any) -> Any:
        """Ω² less its value at the origin, with all its digits near there."""
        origin = self.origin
        return (omega - origin) * (omega + origin)

    def linear_part(self, j: Any, k: Any, omega: Any) -> Any:
        """λ = w(k) − Ω²j², in a form that keeps its digits for modes resonant at the origin."""
        own = self.stiffness(k)
        mismatch = own - self.stiffness(self.lead) * j * j
        return mismatch * (abs(mismatch) > RESONANT_AT_ORIGIN * own) - self.detuning(omega) * j * j

    def progress(self, omega: Any) -> Any:
        """Ω over the origin, or its inverse if the trunk falls: it rises from 1 along the trunk."""
        return (omega / self.origin) ** self.sign

    def frequency(self, progress: float) -> float:
        """The Ω at this progress along the trunk: the inverse of `progress`."""
        return self.origin * progress**self.sign

    def has_branch(self, j: Any, k: Any) -> Any:
        """Tell whether a branch of the mode (j,k) leaves the trunk, if no third mode takes part.

        Parameters
        ----------
        j, k : int or numpy.ndarray
            The mode cos jτ φ_k.

        Returns
        -------
        bool or numpy.ndarray
            For the default string it is true if 2 ≤ j < k.

        Examples
        --------
        >>> import cubicwave
        >>> string = cubicwave.Model()
        >>> print(string.has_branch(3, 5), string.has_branch(5, 3))
        True False
        """
        return TwoModes(self, j, k).has_foot

    def tip_estimate(self, j: Any, k: Any) -> Any:
        """Estimate the frequency of a branch's tip, where the lowest mode has vanished.

        Only the lowest mode and (j,k) are kept, and only the lowest nonlinear power of u. A g that
        is not odd counts as a cube, which is rougher.

        Parameters
        ----------
        j, k : int or numpy.ndarray
            The mode cos jτ φ_k, which should have a branch.

        Returns
        -------
        float or numpy.ndarray
            For the cube, Ω² = (4w(k) − 3w(1)) / (4j² − 3), where w is the `stiffness`.

        Examples
        --------
        >>> import cubicwave
        >>> print(f"{cubicwave.Model().tip_estimate(3, 5):.4f}")
        1.7145
        """
        return TwoModes(self, j, k).tip

    def foot_estimate(self, j: Any, k: Any) -> Any:
        """Estimate the frequency of a branch's foot, where it leaves the trunk.

        Only the lowest mode and (j,k) are kept, and only the lowest nonlinear power of u. A g that
        is not odd counts as a cube, which is rougher.

        Parameters
        ----------
        j, k : int or numpy.ndarray
            The mode cos jτ φ_k, which should have a branch.

        Returns
        -------
        float or numpy.ndarray
            For the cube, Ω² = (3w(k) − 4w(1)) / (3j² − 4), where w is the `stiffness`.

        Examples
        --------
        >>> import cubicwave
        >>> print(f"{cubicwave.Model().foot_estimate(3, 5):.4f}")
        1.7570
        """
        return TwoModes(self, j, k).foot

    @property
    def degenerate_band(self) -> tuple[float, float] | None:
        """The (lower, upper) frequencies at which all modes (j,j) are near resonance, or None.

        The curves there are too many to follow, so a diagram with such modes leaves the band out.
        """
        has_even = self.time != "odd" and self.space_modes.includes(2 * self.lead)
        return degenerate_band(self, 1 if has_even else 2)

    def birth(self, j: Any, k: Any) -> Any:
        """Give the frequency at which the secondary branch (j,k) starts from u = 0.

        That is the family which grows out of the linear mode cos jτ φ_k.

        Parameters
        ----------
        j, k : int or numpy.ndarray
            The mode cos jτ φ_k.

        Returns
        -------
        float or numpy.ndarray
            The `natural_frequency` of k, over j.

        Examples
        --------
        >>> import cubicwave
        >>> cubicwave.Model().birth(2, 3)
        1.5
        """
        return self.natural_frequency(k) / j


PAPER, FOCUSING = Model(), Model(focusing=True)


def chosen_model(model: Model | None, focusing: bool | None) -> Model:
    """The model that a public function's arguments `model` and `focusing` describe together."""
    model = PAPER if model is None else instance("model", model, Model)
    if focusing is None or flag("focusing", focusing) == model.focusing:
        return model
    if model.focusing:
        raise ValueError("focusing=False contradicts the model, which is focusing")
    return replace(model, focusing=True)


def model_in(settings: Mapping[str, Any]) -> Model:
    """The model that a table's settings name. The paper's own tables need name none."""
    return Model(**settings.get("model", {}))
