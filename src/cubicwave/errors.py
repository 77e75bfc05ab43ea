"""Failures that a user can act on. Each message says what happened, where, and the remedy."""


class CubicwaveError(Exception):
    """Base of the errors that the workflow reports without a traceback."""


class ConfigError(CubicwaveError):
    """The configuration cannot be used."""


class SolverError(CubicwaveError):
    """A solver did not converge, or a result failed its own check."""


class ResultError(CubicwaveError):
    """A result file cannot be read or written."""
