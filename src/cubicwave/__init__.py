"""Time-periodic solutions of u_tt = u_xx ± u³ on [0, π] (arXiv:2407.16507), and of its relatives.

The public names are listed in `__init__.pyi`; see docs/reference.md. They load on first use, so
that the workflow can read its config without importing the solvers.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
