"""Statements about the focusing equation and its static solutions."""

from collections.abc import Iterator

import numpy as np

from cubicwave.paper.claims.findings import OURS, Claim, Outcome, Tables
from cubicwave.paper.focusing.comparison import AGREEMENT, DIFFERENCES, twin_landmarks
from cubicwave.results.rows import on_trunk
from cubicwave.storage.tables import truncation_of

PAPER_E1 = 0.508157
E1_TOLERANCE = 5e-7  # half a unit of its last printed digit
STATIC_TOLERANCE = 1e-10  # relative, on the quadrature and the residual in double precision
PLATEAU_TOLERANCE = 0.02  # how far the median energy of the trunk at low Ω may be from E₁


def static_solutions(tables: Tables) -> Iterator[Outcome]:
    static = tables["static"]
    first = float(static["energy"].iloc[0])
    claim = Claim("The energy E₁ of the static solution", "Eq. (1.4); Fig. 9")
    yield claim.compared(str(PAPER_E1), PAPER_E1, first, E1_TOLERANCE)
    gap = np.abs(static["quadrature_energy"] / (static["kappa"] ** 4 * first) - 1).max(skipna=False)
    residual = (static["residual"] / static["kappa"]).max(skipna=False)  # rounding grows with κ
    yield Claim("The static solutions solve the equation, with energies κ⁴E₁", "Eq. (1.4)").judged(
        "κ⁴E₁",
        f"quadrature differs by {gap:.0e}; relative residual {residual:.0e} κ",
        f"{STATIC_TOLERANCE:.0e}; {STATIC_TOLERANCE:.0e} κ",
        gap < STATIC_TOLERANCE and residual < STATIC_TOLERANCE,
    )


def limit(tables: Tables) -> Iterator[Outcome]:
    points, images = tables["points"], tables["focusing"]
    modes, omega_max = truncation_of(points).n_x, points.attrs["settings"]["omega_max"]
    claim = Claim("The focusing trunk approaches E₁ as Ω falls", "Sec. 3.4; Fig. 9")
    if modes >= 12 and omega_max >= modes / 2:
        plateau = images["energy"][on_trunk(images) & images["omega"].between(2 / modes, 1 / 3)]
        yield claim.judged(
            str(PAPER_E1),
            f"{plateau.median():.6f}, the median over {2 / modes:.3g} ≤ Ω ≤ 1/3",
            f"{PLATEAU_TOLERANCE:.0e}",
            abs(plateau.median() - PAPER_E1) <= PLATEAU_TOLERANCE,
        )
    else:
        yield claim.unchecked(
            "continuation.modes of 12, and continuation.omega_max of half as much"
        )

    claim = Claim("A truncated focusing trunk turns towards the origin", "Fig. 9")
    end = images[images["omega"] == images["omega"].min()].nsmallest(1, "energy").iloc[0]
    if omega_max < 10 * modes:
        yield claim.unchecked("continuation.omega_max of 10 × modes")
    elif end["event"] == "node":
        yield claim.unchecked("continuation.scope connected")
    else:
        computed = f"E = {end['energy']:.4g} at Ω = {end['omega']:.4g}"
        yield claim.judged("E → 0", computed, "below E₁/10", end["energy"] < PAPER_E1 / 10)


def direct_continuation(tables: Tables) -> Iterator[Outcome]:
    claim = Claim(
        "Continuing the focusing system itself gives the transformed path", "Sec. 3.4", OURS
    )
    if "direct" not in tables:
        yield claim.unchecked("the tables of the stage focusing")
        return
    twins = twin_landmarks(tables["direct"], tables["transformed"])
    if twins.empty:
        yield claim.unchecked("a larger continuation.omega_max")
        return
    direct, lone = twins["direct"].sum(), (~twins["matched"]).sum()
    yield claim.judged(
        "the same tips, folds, crossings and far ends",
        f"{direct} direct and {len(twins) - direct} transformed at "
        f"{truncation_of(tables['direct'])} modes, {lone} without a twin; "
        f"largest relative difference {twins[DIFFERENCES].to_numpy().max():.0e}",
        f"{AGREEMENT:.0e}",
        lone == 0,
    )
