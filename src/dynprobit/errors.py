"""The errors and the warning that users are meant to catch."""


class InputError(ValueError):
    """An argument, a file or a config entry is wrong. The message names it and the cause.

    It is a `ValueError`. The command line prints it as one line, and exits with status 2.

    Examples
    --------
    >>> import dynprobit as dp
    >>> try:
    ...     dp.smooth(dp.Model([1, 1]), [1, 2])
    ... except dp.InputError as error:
    ...     print(error)
    y must hold only 0, 1 and NaN (missing), but has 2 in row 1
    """


class IntractableError(RuntimeError):
    """The work would take too long, need over 4 GB, miss its stated accuracy, or overflow.

    The message names a method that can do it, or the cause. The command line prints it as one line, and exits
    with status 2.

    Examples
    --------
    >>> import dynprobit as dp
    >>> try:
    ...     dp.filter(dp.Model([[1, 0, 1]]), [1], "grid")
    ... except dp.IntractableError as error:
    ...     print(str(error).split(";")[0])
    the grid holds at most 2 states, and this model has 3
    """


class ConvergenceWarning(UserWarning):
    """An iteration stopped short of its tolerance, or a sampler has collapsed or not mixed.

    The result is still returned. Where it has `converged`, that is False.

    Examples
    --------
    >>> import dynprobit as dp
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=dp.ConvergenceWarning):
    ...     dp.smooth(dp.Model([1, 1, 1]), [1, 1, 0], "mf-vb", max_iter=1).converged
    False
    """
