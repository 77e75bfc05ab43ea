"""What is measured of a solution, for one matrix of coefficients or a stack of them.

Only NumPy is needed, so that tables can be read and labelled without a compiler.
"""

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arrays import Floats, Integers
from cubicwave.galerkin.basis import alternating_signs, midpoint_waves
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model

# A mode (j,k) makes a branch once its velocity, j|a|, is this part of the coefficients' norm, which
# gives it about 1% of the energy. A low mode must be larger still, since the trunk itself
# drives those modes strongly over a wide range of Ω. If focusing, k takes the part of j.
EXCITED = 0.1
FORCED_BELOW = 9
PRESENT = 1e-6
AT_TIP = 1e-7
GRID_VALUES_AT_ONCE = 15_000  # stays in the processor's cache


def energy(a: Floats, omega: ArrayLike, model: Model = PAPER) -> Floats:
    """At a moment when u vanishes and all of it is kinetic, or else at τ = 0, when none is."""
    (n_tau, n_x), time, space = a.shape[-2:], model.time_axis, model.space_axis
    if time.first:
        velocity = (time.numbers(n_tau) * (1 if time.is_sine else alternating_signs(n_tau))) @ a
        return np.pi / 4 * np.square(omega) * np.vecdot(velocity, velocity)
    b = a.sum(axis=-2)
    quartic = np.mean((b @ midpoint_waves(space, n_x, 2)) ** 4, axis=-1)
    return np.pi / 4 * (b**2 @ model.stiffness(space.numbers(n_x)) + model.sign * quartic)


def swapped(a: Floats, omega: ArrayLike) -> Floats:
    """The coefficients with time and space exchanged, which solve the other equation at 1/Ω."""
    signs = np.outer(*map(alternating_signs, a.shape[-2:]))
    return np.ascontiguousarray((signs * a).mT / np.asarray(omega)[..., None, None])


def swapped_chords(chords: Floats, omega: Floats, norm: Floats) -> Floats:
    """The distances in (a, Ω) between the swapped images of successive solutions.

    They need no coefficients, as |pa − qb|² = pq|a − b|² + (p − q)(p|a|² − q|b|²).
    """
    p, q, rise = 1 / omega[1:], 1 / omega[:-1], np.diff(omega)
    shrink = -p * q * rise  # p − q, without cancellation
    squares = p * q * (chords**2 - rise**2) + shrink * (shrink + np.diff(norm**2 / omega))
    return np.sqrt(squares.clip(0))


def residuals(a: Floats, omega: Floats, model: Model) -> tuple[Floats, Floats]:
    """For a stack: max |F| over the largest term of F, and the relative residual of the PDE.

    That is the L² norm of the whole equation, with no projection, over that of u³.
    """
    _, n_tau, n_x = a.shape
    time, space = model.time_axis, model.space_axis
    in_time, in_space = midpoint_waves(time, n_tau, 3), midpoint_waves(space, n_x, 3)
    j, k, norms = time.numbers(n_tau)[:, None], space.numbers(n_x), time.norms(n_tau)[:, None]
    at_origin, stiffness = model.sign * model.linear_part(j, k, model.origin), model.stiffness(k)
    galerkin, pde = np.empty((2, len(a)))
    count = max(1, GRID_VALUES_AT_ONCE // (9 * n_tau * n_x))
    for start in range(0, len(a), count):
        part = slice(start, start + count)
        frequency, x = omega[part, None, None], a[part] * norms
        linear = (at_origin - model.sign * model.detuning(frequency) * j * j) * x
        cube = in_time.T @ x @ in_space
        cube *= cube * cube
        cubic = in_time @ cube @ in_space.T * (4 / cube[0].size)
        terms = np.abs(x) * np.maximum(stiffness, (frequency * j) ** 2)
        largest = np.maximum(np.abs(cubic), terms).max((1, 2), initial=1e-300)
        galerkin[part] = np.abs(linear + cubic).max((1, 2)) / largest
        defect = in_time.T @ linear @ in_space
        defect += cube
        pde[part] = _norms(defect) / np.maximum(_norms(cube), 1e-300)
    return galerkin, pde


def _norms(stack: Floats) -> Floats:
    flat = stack.reshape(len(stack), stack.shape[1] * stack.shape[2])
    return np.sqrt(np.vecdot(flat, flat))


def node_margin(basis: Basis, flat: Floats) -> Floats:
    """Negative if the profile has a node that (1, 1) lacks; from −1 to 1."""
    shape = flat[..., basis.profile]
    waves = midpoint_waves(basis.profile_axis, shape.shape[-1], 8)
    profile = shape @ waves / waves[0]  # so that a node is seen as it enters from the end
    lowest, highest = profile.min(axis=-1), profile.max(axis=-1)
    return lowest * highest / np.maximum(np.maximum(lowest**2, highest**2), 1e-300)


def branch_of(a: Floats, model: Model = PAPER) -> tuple[Integers, Integers]:
    """The largest excited mode, or (1, 1) on the trunk, where there is none.

    The trunk forces no mode of even j or k, so those are excited as soon as they are there. A
    solution of the tangle has no excited mode, but a node. It is named after its largest overtone.
    """
    basis = Basis.of(a.shape[-2:], model)
    flat = a.reshape(*a.shape[:-2], basis.j.size)
    sizes, order = np.abs(flat), np.maximum(basis.k if model.focusing else basis.j, 1)
    forced = EXCITED * np.maximum(1, FORCED_BELOW / order) / order
    floor = np.where(model.has_branch(basis.j, basis.k), forced, np.inf)
    floor = np.where(basis.is_narrow, floor, PRESENT)
    excited = sizes / np.maximum(np.sqrt(np.vecdot(sizes, sizes)), 1e-300)[..., None] > floor
    if model.mass > 0:  # it gives tips to low modes that have no foot, and so count as no branch
        excited |= (basis.j > 1) & (basis.k > 1) & (sizes > sizes[..., [basis.fundamental]])
    overtones = sizes[..., basis.overtones] * (basis.overtones != basis.fundamental)
    overtone = basis.overtones[np.where(node_margin(basis, flat) < 0, overtones.argmax(axis=-1), 0)]
    leader = np.where(excited.any(axis=-1), (sizes * excited).argmax(axis=-1), overtone)
    return basis.j[leader].astype(np.int64), basis.k[leader].astype(np.int64)


def arm_of(j: Integers, k: Integers, fundamental: Floats, resonant: Floats) -> Integers:
    """The sign of a(j,k) against a(1,1); 0 on the trunk, and at a tip, where both arms meet.

    If j or k is even, a symmetry reverses that sign, and the one arm is +1.
    """
    signs = np.sign(
        np.where(np.abs(fundamental) > AT_TIP * np.abs(resonant), fundamental * resonant, 0)
    )
    return np.where(j * k % 2, signs, np.abs(signs)).astype(np.int64)


def descriptors(a: Floats, omega: Floats, model: Model) -> dict[str, np.ndarray]:
    """The columns that let a stack of solutions be sorted and drawn without its coefficients."""
    basis, (j, k) = Basis.of(a.shape[1:], model), branch_of(a, model)
    flat, position = a.reshape(len(a), basis.j.size), basis.position(j, k)
    galerkin, pde = residuals(a, omega, model)
    fundamental = flat[:, basis.fundamental].copy()
    resonant = np.where(position != basis.fundamental, flat[np.arange(len(a)), position], 0.0)
    return {
        "energy": energy(a, omega, model),
        "residual": galerkin,
        "branch_j": j,
        "branch_k": k,
        "fundamental": fundamental,
        "resonant": resonant,
        "norm": _norms(a),
        "relative_pde_residual": pde,
        "swapped_energy": energy(swapped(a, omega), 1 / omega)
        if model.has_swap
        else omega * np.nan,
        "stored": np.ones(len(a), bool),
        "arm": arm_of(j, k, fundamental, resonant),
    }
