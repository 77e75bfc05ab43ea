"""The defects of the paper's equations that hold as printed."""

from itertools import chain

import pandas as pd
from flint import arb, ctx

from cubicwave.errors import SolverError
from cubicwave.paper.claims.printed import appendices, main_text
from cubicwave.paper.claims.printed.tools import CheckedExpansion
from cubicwave.paper.series.elliptic import EllipticConstants


def identities_table(digits: int) -> pd.DataFrame:
    """The defect of each identity. One that does not vanish to the given digits is an error."""
    # Second derivatives by differences keep only half of the working digits.
    with ctx.workdps(2 * digits + 30):
        constants = EllipticConstants.compute()
        expansion = CheckedExpansion(constants, digits)
        parts = {
            "": chain(
                main_text.conservation(),
                main_text.symmetries(),
                main_text.hierarchy(),
                main_text.products(),
                main_text.leading_order(constants, expansion),
                main_text.galerkin_system(),
            ),
            "A": chain(
                appendices.theta_identities(constants),
                appendices.uniqueness_of_the_modulus(constants),
            ),
            "B": appendices.cubic_source(constants, expansion),
            "C": appendices.fifth_order_resonances(expansion),
        }
        rows = [
            (appendix, name, _log10(defect), where)
            for appendix, defects in parts.items()
            for where, name, defect in defects
        ]
    table = pd.DataFrame(rows, columns=["appendix", "identity", "log10_defect", "where"])
    failed = table[~(table["log10_defect"] < -digits)]
    if len(failed):
        raise SolverError(f"These fail at {digits} digits: {'; '.join(failed['identity'])}")
    return table


def _log10(defect: arb) -> float:
    return float((abs(defect).mid() + arb(10) ** -ctx.dps).log() / arb(10).log())
