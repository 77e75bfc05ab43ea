"""Which branch and arm a solution belongs to, and the other columns that describe it in a table."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.measures import energy, residuals
from cubicwave.model.swap import swapped_coefficients

# A mode (j,k) makes a branch once its velocity, j|a|, is this part of the coefficients' norm, which
# gives it about 1% of the energy. A low mode must be larger still, since the trunk itself
# drives those modes strongly over a wide range of Ω. If it falls, k takes the part of j.
EXCITED = 0.1
FORCED_BELOW = 9
PRESENT = 1e-6  # the part of the norm that excites a mode of even j or k
AT_TIP = 1e-7  # a solution is at a tip if a(1,1) is below this part of a(j,k)
TINY = 1e-300  # guards against division by zero


def node_margin(basis: Basis, flat: Floats) -> Floats:
    """A number from −1 to 1 that is negative if the profile has a node that the lowest wave lacks.

    The profile of a higher `mode` has nodes from the start, and counts as free of them.
    """
    if basis.profile[0] != basis.fundamental:
        return np.ones(flat.shape[:-1])
    waves = basis.profile_waves
    profile = (
        flat[..., basis.profile] @ waves / waves[0]
    )  # so that a node is seen as it enters from the end
    lowest, highest = profile.min(axis=-1), profile.max(axis=-1)
    return lowest * highest / np.maximum(np.maximum(lowest**2, highest**2), TINY)


def branch_of(a: Floats, model: Model) -> tuple[Integers, Integers]:
    """The largest excited mode, or the fundamental on the trunk, where there is none.

    A mode that the trunk lacks, such as one of even j, is excited as soon as it is there. A
    solution of the tangle has no excited mode, but a node. It is named after its largest overtone.
    """
    basis = Basis.of(a.shape[-2:], model)
    flat = a.reshape(*a.shape[:-2], basis.j.size)
    sizes, order = np.abs(flat), np.maximum(basis.k if model.sign < 0 else basis.j, 1)
    forced = EXCITED * np.maximum(1, FORCED_BELOW / order) / order
    floor = np.where(basis.has_branch, forced, np.inf)
    floor = np.where(basis.is_narrow, floor, PRESENT)
    norm = np.maximum(np.sqrt(np.vecdot(sizes, sizes)), TINY)
    excited = sizes / norm[..., None] > floor
    # A mode with no foot can have a tip all the same.
    excited |= basis.can_resonate & (sizes > sizes[..., [basis.fundamental]])
    overtone_sizes = np.where(
        basis.overtones == basis.fundamental, 0.0, sizes[..., basis.overtones]
    )
    has_node = node_margin(basis, flat) < 0
    overtone = basis.overtones[np.where(has_node, overtone_sizes.argmax(axis=-1), 0)]
    largest_excited = (sizes * excited).argmax(axis=-1)
    leader = np.where(excited.any(axis=-1), largest_excited, overtone)
    return basis.j[leader].astype(np.int64), basis.k[leader].astype(np.int64)


def arm_of(
    j: Integers, k: Integers, fundamental: Floats, resonant: Floats, model: Model
) -> Integers:
    """The sign of a(j,k) against the fundamental; 0 on the trunk, and at a tip, where arms meet.

    If a symmetry reverses that sign, as u → −u with a shift does for an even j, the one arm is +1.
    """
    is_off_tip = np.abs(fundamental) > AT_TIP * np.abs(resonant)
    signs = np.sign(is_off_tip * np.sign(fundamental) ** j * resonant)
    has_two_arms = ((j % 2 == 1) | (not model.formula.is_odd)) & ~np.asarray(
        model.is_mirrored(j, k)
    )
    return np.where(has_two_arms, signs, np.abs(signs)).astype(np.int64)


def descriptors(a: Floats, omega: Floats, model: Model) -> dict[str, np.ndarray]:
    """The columns that let a stack of solutions be sorted and drawn without its coefficients."""
    basis, (j, k) = Basis.of(a.shape[1:], model), branch_of(a, model)
    flat, position = a.reshape(len(a), basis.j.size), basis.position(j, k)
    galerkin, _, pde, truncation_error, _ = residuals(a, omega, model)
    fundamental = flat[:, basis.fundamental].copy()
    resonant = np.where(position != basis.fundamental, flat[np.arange(len(a)), position], 0.0)
    if model.has_swap:
        swapped_energy = energy(swapped_coefficients(a, omega), 1 / omega, model)
    else:
        swapped_energy = omega * np.nan
    return {
        "energy": energy(a, omega, model),
        "residual": galerkin,
        "branch_j": j,
        "branch_k": k,
        "fundamental": fundamental,
        "resonant": resonant,
        "norm": np.linalg.matrix_norm(a),
        "relative_pde_residual": pde,
        "swapped_energy": swapped_energy,
        "stored": np.ones(len(a), bool),
        "arm": arm_of(j, k, fundamental, resonant, model),
        "truncation_error": truncation_error,
    }
