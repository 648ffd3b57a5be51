"""An event has happened: work that is dated after today is only booked."""

from datetime import date

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted
from prognostics.errors.notices import say
from prognostics.records.clock import day_of, to_days
from prognostics.records.formats.tables import Table
from prognostics.records.options import ReadOptions
from prognostics.records.rows import Records, filled, is_event


def days_ahead(rows: pd.DataFrame, options: ReadOptions) -> Floats:
    """From today, or from a later as-of date, to each row's day or the first of its period."""
    today = np.fmax(day_of(date.today()), day_of(options.as_of))
    return np.fmin(to_days(rows["date"]), to_days(rows["from_date"])) - today


def are_simulated(rows: pd.DataFrame, ahead: Floats) -> bool:
    """Whether the failures or readings themselves run on into the future, as none is booked."""
    happened = is_event(rows, "failure", "reading") & (rows["count"] > 0).to_numpy()
    happened &= ~np.isnan(ahead)
    if not (later := happened & (ahead >= 2)).any():  # tomorrow has begun somewhere
        return False
    # With no type and no meter, a booked job looks like a failure.
    is_plain = (filled(rows["type"]) | filled(rows["age"]))[later].all()
    is_observed = ahead[later].max() <= np.fmax.reduce(ahead[is_event(rows, "end")], initial=0) + 1
    most_slips = max(happened.sum() / 10, 2) if is_plain else happened.sum() / 2
    return is_observed or later.sum() > most_slips


def without_booked(table: Table, rows: pd.DataFrame, known: Records | None) -> pd.DataFrame:
    """With such work dropped, so that it will not count as done once its day has passed."""
    ahead = days_ahead(rows, table.options)
    if not (ahead >= 1).any():
        return rows
    quiet = filled(rows["timing"]) & (rows["count"] == 0).to_numpy()
    booked = (is_event(rows, "pm", "overhaul", "ignore") | quiet) & (ahead >= 1)
    earlier = known and are_simulated(known.rows, days_ahead(known.rows, table.options))
    if earlier or are_simulated(rows, ahead):
        table.note(
            "failures or readings are dated after today, so the records are taken to be simulated. "
            + say("If they are not, give {as_of}"),
            "future_records",
            "note" if earlier or is_event(rows, "end").any() else "warning",
        )
        return rows
    if booked.any():
        table.warn(
            f"left out {counted(int(booked.sum()), 'row')} dated after today, as work that is "
            f"booked and not done ({table.place(booked)})",
            "booked_work",
        )
    event, kind = rows["event"].mask(booked, "dropped"), rows["type"].mask(booked, "after today")
    return rows.assign(event=event, type=kind)
