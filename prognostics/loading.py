"""Opening a saved fit of any kind."""

from pathlib import Path
from typing import Any

from prognostics.failures.fit import Fit
from prognostics.maintenance.models.fit import PolicyFit
from prognostics.sampling.posterior_file import read_stored
from prognostics.signals.fit import SignalFit


def load_fit(path: str | Path, group: str | None = None) -> Any:  # noqa: ANN401  (the file says which)
    """The fit in a ``posterior.nc``. ``group`` picks one where the file holds several."""
    stored = read_stored(path, group)
    kinds = {each.records_class.kind: each for each in (Fit, SignalFit, PolicyFit)}
    return kinds[stored.fit.header["kind"]].from_stored(stored)
