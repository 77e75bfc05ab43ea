"""Failures that a user can act on. Each message says what happened, where, and the remedy."""


class CubicwaveError(Exception):
    """A solver failed, a result failed its own check, or a file could not be used.

    The message says what happened, where, and the remedy. A bad argument raises `ValueError`
    instead. The workflow reports these errors without a traceback.

    Examples
    --------
    >>> import cubicwave
    >>> try:
    ...     cubicwave.load_diagram("no/such/folder")
    ... except cubicwave.CubicwaveError as error:
    ...     print(error)
    no/such/folder has no points.parquet, seen from ...
    """


class ConfigError(CubicwaveError):
    """The configuration cannot be used."""


class SolverError(CubicwaveError):
    """A solver did not converge, or a result failed its own check."""


class ResultError(CubicwaveError):
    """A result file cannot be read or written."""
