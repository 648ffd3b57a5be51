"""The counts, exposure and period of some records, in one line."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from prognostics._util.formatting import age_text, counted, number


@dataclass(frozen=True)
class Extent:
    """``counts`` are of failures or of readings. The days are NaT where there are no dates."""

    counts: dict[str, int]
    units: int
    exposure: float
    age_unit: str
    ages: tuple[float, float]
    days: tuple[pd.Timestamp, pd.Timestamp]

    @classmethod
    def of(cls, windows: pd.DataFrame, age_unit: str) -> Self:
        """From `FleetRecords.observed`."""
        dates = pd.concat([windows["start_date"], windows["end_date"]])
        kinds = [name for name in ("readings", "failures") if name in windows]
        return cls(
            {name: int(windows[name].sum()) for name in kinds},
            windows["unit"].nunique(),
            float((windows["end"] - windows["start"]).sum()),
            age_unit,
            (float(windows["start"].min()), float(windows["end"].max())),
            (windows["start_date"].min(), dates.max()),
        )

    def to_dict(self) -> dict[str, object]:
        period = {"first_day": self.days[0], "last_day": self.days[1]}
        return {**self.counts, "units": self.units, "exposure": self.exposure, **period}

    def __str__(self) -> str:
        counts = [
            counted(size, name[:-1])
            for name, size in self.counts.items()
            if size or len(self.counts) == 1
        ]
        exposure = f"exposure {age_text(self.exposure, self.age_unit, 4)}"
        if pd.isna(self.days[0]):
            period = f"ages {number(self.ages[0], 4)} to {number(self.ages[1], 4)}"
        else:
            period = f"{self.days[0]:%Y-%m-%d} to {self.days[1]:%Y-%m-%d}"
        return f"{', '.join([*counts, counted(self.units, 'unit'), exposure, period])}."
