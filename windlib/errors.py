"""The one exception that stands for a user's mistake."""

from collections.abc import Iterable


class WindlibError(ValueError):
    """Bad input. The message is one sentence that names the cause, fit to show to a user.

    Examples
    --------
    >>> import windlib
    >>> try:
    ...     windlib.make_model("idw", power=-1)
    ... except windlib.WindlibError as error:
    ...     print(error)
    power must be a number from 0 to 50, not -1.
    """


def unknown(kind: str, given: object, choices: Iterable[object]) -> WindlibError:
    """The error for a name that is not among the choices, which it lists."""
    return WindlibError(f"There is no {kind} {given!r}; choose from {', '.join(map(str, choices))}.")
