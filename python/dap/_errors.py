"""Exceptions and warnings, which carry the command line's messages."""

import inspect
import warnings


class Error(Exception):
    """Anything that `dap` raises."""

    __module__ = "dap"


class InputError(Error, ValueError):
    """A bad scenario, bad data or a bad method. The command line exits with 2 for these."""

    __module__ = "dap"


class RunError(Error, RuntimeError):
    """A failure while running, such as a full disk."""

    __module__ = "dap"


class ScenarioWarning(UserWarning):
    """A failed assumption, or input that may not mean what was intended. The run goes on."""

    __module__ = "dap"


def bad_input(message: str, remedy: str) -> InputError:
    return InputError(f"{message}\n  help: {remedy}")


def warn(message: str) -> None:
    """Warns at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ScenarioWarning, stacklevel=level)
