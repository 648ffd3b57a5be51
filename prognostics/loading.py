"""Opening a saved fit of any kind."""

from pathlib import Path
from typing import Any

from prognostics.failures.fit import Fit
from prognostics.sampling.posterior_file import Stored, read_stored


def load_fit(path: str | Path, group: str | None = None) -> Any:  # noqa: ANN401  (the file says which)
    """Open a saved fit, with the records that it was fitted to.

    Parameters
    ----------
    path : path
        A file from a fit's ``save``, or the ``posterior.nc`` of a command.
    group : str, optional
        Which fit, where the file holds one for each group.

    Returns
    -------
    Fit, SignalFit or PolicyFit
        Whichever was saved.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> fit.save("posterior.nc")
    >>> pg.load_fit("posterior.nc").summary().equals(fit.summary())
    True
    """
    return fit_from(read_stored(path, group))


def fit_from(stored: Stored) -> Any:  # noqa: ANN401
    if (kind := stored.fit.header["kind"]) == Fit.records_class.kind:
        return Fit.from_stored(stored)
    from prognostics.maintenance.models.fit import PolicyFit  # these two are slow to load
    from prognostics.signals.fit import SignalFit

    return (SignalFit if kind == SignalFit.records_class.kind else PolicyFit).from_stored(stored)
