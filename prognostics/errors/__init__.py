"""What the package raises and warns, so that callers can tell a user's mistake from a bug."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the cause and what to do about it.

    It is a ``ValueError``.

    Examples
    --------
    >>> import prognostics as pg
    >>> try:
    ...     pg.simulate(beta=2, units=5, age=100)
    ... except pg.InputError as error:
    ...     print(error)
    plp takes the parameters beta, theta, but was given beta.
    """

    def __str__(self) -> str:
        """The message itself, so that a `Message` keeps its options."""
        return (
            self.args[0]
            if len(self.args) == 1 and isinstance(self.args[0], str)
            else super().__str__()
        )


class StoreBusyError(RuntimeError):
    """Another process is writing to the store."""


class PrognosticsWarning(UserWarning):
    """The result was produced, but rests on something the user should know.

    Its subclasses say what that is about.

    Examples
    --------
    A script that runs unattended can stop at any such doubt:

    >>> import warnings
    >>> import prognostics as pg
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", pg.PrognosticsWarning)
    ...     log = pg.read_log(pg.simulate(beta=2, theta=50, units=5, age=100))
    """


class RecordsWarning(PrognosticsWarning):
    """The records may have been misread, or some of them are held back.

    Examples
    --------
    >>> import warnings
    >>> import prognostics as pg
    >>> with warnings.catch_warnings(action="error", category=pg.RecordsWarning):
    ...     log = pg.read_log(pg.simulate(beta=2, theta=50, units=5, age=100))
    """


class ConvergenceWarning(PrognosticsWarning):
    """A fit failed its diagnostics, and is not to be acted on.

    Examples
    --------
    >>> import warnings
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> with warnings.catch_warnings(action="error", category=pg.ConvergenceWarning):
    ...     fit = pg.fit(log, "plp")
    """


class ModelWarning(PrognosticsWarning):
    """The model leaves out something in the records, or leans on an assumption.

    Examples
    --------
    >>> import warnings
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> with warnings.catch_warnings(action="ignore", category=pg.ModelWarning):
    ...     fit = pg.fit(log, "plp")
    """


class OutlookWarning(PrognosticsWarning):
    """An outlook reaches beyond the records, or its costs are in doubt.

    Examples
    --------
    >>> import warnings
    >>> import prognostics as pg
    >>> fit = pg.fit(pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1), "plp")
    >>> with warnings.catch_warnings(action="ignore", category=pg.OutlookWarning):
    ...     ahead = pg.outlook(fit, step=1000, steps=4)
    """


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest known one."""
    choices = list(known)
    nearest = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError("Unknown " + kind + f" '{name}'.{hint} Choose from: {listed(choices, 12)}.")


def require_known(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names for a message, and a count of the rest."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
