"""What backtests of failures and of readings share: their scores, and how they are shown."""

from abc import ABC, abstractmethod
from typing import ClassVar

import pandas as pd

from prognostics._util.formatting import counted
from prognostics._util.notebook import to_html

OURS = "posterior"


class Scored(ABC):
    """Forecasts of ``subject`` with their scores, which ``legend`` explains."""

    subject: ClassVar[str]
    legend: ClassVar[str]

    skipped: dict[str, str]

    @property
    @abstractmethod
    def scores(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def fits(self) -> pd.DataFrame: ...

    def to_dict(self) -> dict[str, object]:
        """The results as plain values.

        Returns
        -------
        dict
            What ``backtest.json`` holds.
        """
        rows = {name: table.to_dict("records") for name, table in self._tables().items()}
        return {"scores": self.scores.to_dict("index"), **rows, "skipped": self.skipped}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"cutoffs": self.fits}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._outline}>"

    def _repr_html_(self) -> str:
        fits = self.fits
        warnings = [f"No forecast from {at}. {why}" for at, why in self.skipped.items()]
        if not fits["diagnostics_ok"].all():
            warnings.insert(0, "Some of the fits failed their diagnostics.")
        return to_html(
            f"Backtest: {self._outline}.",
            self.legend,
            warnings=warnings,
            tables={"Scores": self.scores, "Cut-offs": fits},
            formats=dict.fromkeys(self.scores.filter(like="coverage"), "{:.0%}".format),
        )

    @property
    def _outline(self) -> str:
        ours = self.scores.loc[OURS]
        forecasts = counted(int(ours["forecasts"]), "forecast")
        return f"{forecasts} of {self.subject}, whose 90% intervals held {ours['coverage']:.0%}"
