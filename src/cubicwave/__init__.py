"""Time-periodic solutions of u_tt = u_xx ± u³ on [0, π] (arXiv:2407.16507), and of its relatives.

The names in `__all__` are the public API; see docs/reference.md. They load on first use, so that
the workflow can read its config without importing the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cubicwave.api.diagram import Diagram
    from cubicwave.api.evolution import Evolution
    from cubicwave.api.family import Family, load_family, prove_family
    from cubicwave.api.loading import load_diagram, load_solution
    from cubicwave.api.proving import load_certificate, prove, prove_unstable
    from cubicwave.api.solution import Solution
    from cubicwave.api.solving import converge, refine, solve_at_amplitude, solve_at_frequency
    from cubicwave.api.tracing import trace_diagram
    from cubicwave.errors import CubicwaveError
    from cubicwave.model.equation import Model
    from cubicwave.pipeline.workspace import snakefile
    from cubicwave.proofs.certificate import Certificate
    from cubicwave.stability.verdicts import Stability
    from cubicwave.storage.tables import read_table

__all__ = [
    "Certificate",
    "CubicwaveError",
    "Diagram",
    "Evolution",
    "Family",
    "Model",
    "Solution",
    "Stability",
    "converge",
    "load_certificate",
    "load_diagram",
    "load_family",
    "load_solution",
    "prove",
    "prove_family",
    "prove_unstable",
    "read_table",
    "refine",
    "snakefile",
    "solve_at_amplitude",
    "solve_at_frequency",
    "trace_diagram",
]
_HOMES = {
    "Certificate": "proofs.certificate",
    "CubicwaveError": "errors",
    "Diagram": "api.diagram",
    "Evolution": "api.evolution",
    "Family": "api.family",
    "Model": "model.equation",
    "Solution": "api.solution",
    "Stability": "stability.verdicts",
    "converge": "api.solving",
    "load_certificate": "api.proving",
    "load_diagram": "api.loading",
    "load_family": "api.family",
    "load_solution": "api.loading",
    "prove": "api.proving",
    "prove_family": "api.family",
    "prove_unstable": "api.proving",
    "read_table": "storage.tables",
    "refine": "api.solving",
    "snakefile": "pipeline.workspace",
    "solve_at_amplitude": "api.solving",
    "solve_at_frequency": "api.solving",
    "trace_diagram": "api.tracing",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cubicwave' has no attribute {name!r}")
    return getattr(import_module(f"cubicwave.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
