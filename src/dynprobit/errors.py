"""The errors and the warning that users are meant to catch."""


class InputError(ValueError):
    """An argument, file or config entry is wrong. The message names it and the cause."""


class IntractableError(RuntimeError):
    """The work cannot finish in reasonable time or memory, or to its stated accuracy."""


class ConvergenceWarning(UserWarning):
    """An iteration stopped before it met its tolerance."""
