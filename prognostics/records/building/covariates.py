"""What describes each unit: its covariates today and earlier, and the dates of its changes."""

import json

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import InputError, unknown
from prognostics.errors.notices import input_error, say
from prognostics.records.building.timeline import Timeline
from prognostics.records.parsing.columns import header_named
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.rows import DATE, filled
from prognostics.records.spelling import one_spelling


class Descriptions:
    """Of the units that are present on a timeline.

    Attributes
    ----------
    today
        Each unit's latest value of each covariate.
    history
        As `FailureLog.covariate_history`.
    """

    def __init__(self, timeline: Timeline, *, may_change: bool) -> None:
        self._timeline, self._units = timeline, timeline.names[timeline.present]
        self._cells = _unpacked(timeline.rows["covariates"])
        self._owner = timeline.names[timeline.unit[self._cells.index]]
        names, self.history = timeline.options.covariate_columns, None
        values = pd.DataFrame({name: self._values(name) for name in names}, self._cells.index)
        self.today = values.groupby(self._owner).last().reindex(self._units)
        for name in names:
            self._require_known(name)
        if may_change and names and len(rows := self._rows_of_changing(values)):
            self.history = self._spells(rows)
            self.today.update(self.history.groupby("unit").last())
        for name in names if may_change else ():
            self._tell_of_blanks(name, values[name])

    def change_dates(self) -> pd.DataFrame | None:
        """As `FailureLog.changes`."""
        options, dates = self._timeline.options, pd.DataFrame(index=self._units)
        for name in options.changes:
            if name not in options.change_columns:
                dates[name] = name
            elif name in self._cells:
                dates[name] = self._cells[name].replace("", None).groupby(self._owner).last()
            else:
                raise input_error(
                    "{changes} is neither a date, such as 2024-03-31, nor a column of the per-unit "
                    "table.",
                    changes=[name],
                )
        return dates.astype(DATE) if options.changes else None

    def _values(self, name: str) -> pd.Series:
        """Numbers, unless any file has text."""
        headers = self._timeline.headers
        if name not in self._cells and not header_named(headers, name):
            raise unknown("covariate", name, headers or list(self._cells))
        values = self._cells.reindex(columns=[name])[name]
        if name == self._timeline.options.size:
            return self._as_sizes(name, values)
        if values.dtype.kind in "if":
            return values
        text = values.dropna().map(_as_text)
        return one_spelling(text.astype(TEXT))[0].set_axis(text.index)

    def _require_known(self, name: str) -> None:
        if len(lacking := self._units[self.today[name].isna()]):
            raise InputError(
                f"The covariate '{name}' has no value for unit {quoted_list(lacking)}. "
                "Give every unit one, in the records or in the per-unit table."
            )

    def _as_sizes(self, name: str, values: pd.Series) -> pd.Series:
        sizes = pd.to_numeric(values, errors="coerce").astype(float)
        bad = values[values.notna() & ~sizes.between(0, np.inf, "neither")]
        bad = bad[self._timeline.present[self._timeline.unit[bad.index]]]
        if len(bad):
            unit = self._timeline.rows["unit"][bad.index[0]]
            raise InputError(
                f"The size '{name}' must be a number above 0, and it is "
                f"{quoted(_as_text(bad.iloc[0]))} for unit {quoted(unit)}."
            )
        return sizes

    def _rows_of_changing(self, values: pd.DataFrame) -> pd.DataFrame:
        """The log's values by unit and age, only of covariates that change within their unit."""
        timeline, spans = self._timeline, self._timeline.spans
        since = np.where(spans.bounding, spans.age, timeline.age)[values.index]
        placed = ~timeline.are("unit")[values.index] & ~np.isnan(since)
        placed &= self._owner.isin(self._units)
        values, owner, since = values[placed], self._owner[placed], since[placed]
        changing = values.groupby(owner).transform("nunique") > 1
        if not changing.any(axis=None):
            return values.iloc[:0]
        # A value that lies beyond the as-of date counts only if the unit has had no other.
        is_known = (timeline.in_span | timeline.under_way)[values.index, None]
        is_first = values.notna().iloc[np.argsort(since, kind="stable")]
        is_first = is_first.groupby(timeline.unit[is_first.index]).cumsum().loc[values.index] == 1
        values = values.where(changing & (is_known | is_first))
        for name in values.columns[changing.any()]:
            self._tell_of(name, values[name])
        index = pd.MultiIndex.from_arrays([owner, since], names=["unit", "since"])
        rows = values.set_axis(index).dropna(how="all")
        return rows.sort_values(["unit", "since"], kind="stable")

    def _spells(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A value holds from its row on, and the first one from the beginning."""
        rows = rows.groupby("unit").ffill().groupby("unit").bfill()
        unit = rows.index.get_level_values("unit")
        rows = rows.where(rows.notna(), self.today.loc[unit].set_axis(rows.index))
        rows = rows[~rows.index.duplicated(keep="last") | ~unit.duplicated()]
        return rows[(rows != rows.groupby("unit").shift()).any(axis="columns")]

    def _tell_of_blanks(self, name: str, values: pd.Series) -> None:
        """Among rows of a type that has the value elsewhere. Other types are not meant to."""
        timeline, given = self._timeline, values.dropna().index
        kind = timeline.rows.groupby(["event", "type"]).ngroup().to_numpy()
        blank = np.isin(kind, kind[given]) & timeline.in_span & ~timeline.are("unit", "end")
        blank[given] = False
        if not blank.any():
            return
        rows, units = counted(int(blank.sum()), "row"), timeline.some(timeline.has(blank))
        told = f"'{name}' has no value in {rows} of {units}, and is taken to have stayed as it was."
        if values.groupby(self._owner).nunique().max() > 1:
            told += " If it changed unrecorded, its ratio is not to be trusted: fill it in."
            timeline.warn(told, "covariate_missing")
        else:
            timeline.note(told, "covariate_missing")

    def _tell_of(self, name: str, values: pd.Series) -> None:
        timeline = self._timeline
        distinct = values.groupby(timeline.unit[values.index]).nunique()
        units = np.isin(np.arange(len(timeline.names)), distinct.index[distinct > 1])
        if not units.any():
            return
        told = f"'{name}' changes within {timeline.some(units)}. A value holds from its row on"
        timeline.note(f"{told}, and the last one in forecasts.", "covariate_changes")
        if timeline.options.group or filled(timeline.rows["position"]).any():
            text = say(
                "'{}' is taken to describe the whole unit, in every group. If it describes a part, "
                "read each part by itself, with {only}.",
                name,
            )
            timeline.warn(text, "covariate_of_unit")


def _as_text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _unpacked(packed: pd.Series) -> pd.DataFrame:
    """For the rows that have any values."""
    given = packed[filled(packed)]
    codes, distinct = pd.factorize(given)
    values = pd.DataFrame(json.loads(f"[{','.join(distinct.tolist())}]"))
    return values.iloc[codes].set_axis(given.index)
