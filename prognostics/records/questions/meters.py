"""Whether a column is a meter, and which of its readings are placeholders or restarts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices, Mask
from prognostics.errors import listed
from prognostics.errors.notices import say
from prognostics.records.clock import to_days
from prognostics.records.doubts import Answer
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import is_vague_meter
from prognostics.records.parsing.meters import Meters, likely_rollover
from prognostics.records.problems import quoted, quoted_list, shown
from prognostics.records.rows import filled, is_event

_NINES = [10.0**digits - short for digits in range(5, 11) for short in (1, 0.1)]
_REPDIGITS = [int(digit * length) for digit in "158" for length in (5, 6, 7)]
_USUAL_PLACEHOLDERS = [*_NINES, *_REPDIGITS, 9999, 12345, 123456, 1234567]
_CUMULATIVE = re.compile(
    "operat|run|meter|metre|engine|flight|cum|age|odo|betrieb|운[용영전행]|가동|누적", re.IGNORECASE
)
"""Without one of these, a heading in hours or days may as well be a job's duration."""
_IN_MINUTES = re.compile(r"(?<![a-z])(min|sec)|분|分|초", re.IGNORECASE)
NO_METER = Answer(
    "If it is no meter, and ages are to come from the dates", {"columns": {"age": ""}}
)
_TRUE = Answer("If they are true readings", {"assume": ["true-meters"]})


class Suspicion(NamedTuple):
    """With no answers, it is only a warning."""

    rows: Indices
    text: str
    answers: tuple[Answer, ...] = ()
    of_column: bool = False


def meter_suspicions(
    rows: pd.DataFrame, among: Mask, meters: Meters, header: str, options: ReadOptions
) -> Iterator[Suspicion]:
    """What is suspect in the ages of some rows, of which ``meters`` are the dated ones."""
    is_believed = "age" not in options.columns
    if is_believed and is_vague_meter(header) and meters[meters.age > 0].is_erratic(least=2):
        yield _erratic(meters, header)
        return
    if (meters.gains < 0).any() or (meters.age == 0).any():  # an ignored order may read anything
        among = among & ~is_event(rows, "ignore")
        meters = meters[among[meters.row]] if not among[meters.row].all() else meters
    trusted = "true-meters" in options.assume
    unknown = np.arange(0) if trusted else _placeholders(rows, among, meters)
    if len(unknown):
        meters = meters[~np.isin(meters.row, unknown)]
    if is_believed and (finding := no_meter(rows, meters, header)):
        yield finding
        return
    if len(unknown):
        values = np.unique(rows["age"].to_numpy()[unknown]).tolist()
        text = f"column {quoted(header)} reads {listed(map(shown, values))}, far out of line"
        marked = {"placeholders": [*options.placeholders, *values]}
        # One undated end of five digits has nothing to be checked against, and may be true.
        is_lone = values == [99999] and len(unknown) == 1 and not len(meters.row)
        if is_lone and is_event(rows, "end")[unknown[0]]:
            yield Suspicion(unknown, text + say(", and is taken as true. See {placeholders}"))
        else:
            yield Suspicion(unknown, text, (Answer("If that stands for unknown", marked), _TRUE))
    if not trusted:
        yield from _restarts(rows, meters, header, options)
    if not len(meters.row) and is_believed:
        yield from _undated(rows, among, header)
    if rows["age_unit"].iloc[0] == "hours" and len(meters.gains) > 2 and meters.usage > 25:
        yield Suspicion(
            np.arange(0),
            f"column {quoted(header)} gains about {meters.usage:,.0f} a day, too much for hours. "
            + say("Check that it is the meter, and name its unit with {age_unit}"),
        )


def _erratic(meters: Meters, header: str) -> Suspicion:
    gap = Answer("If it is what was run since the row before", {"columns": {"gap": header}})
    text = f"column {quoted(header)} falls from one date to the next about as often as it rises"
    return Suspicion(meters.row, text, (NO_METER, gap, is_meter(header)), True)


def is_meter(header: str) -> Answer:
    return Answer("If it is the total meter all the same", {"columns": {"age": header}})


def no_meter(rows: pd.DataFrame, meters: Meters, header: str) -> Suspicion | None:
    gains, days, column = meters.gains, meters.days, f"column {quoted(header)}"
    answers = NO_METER, is_meter(header)
    if meters.is_erratic():
        return _erratic(meters, header)
    # A unit that has stopped keeps its meter, so only its failures are expected to move it.
    apart = days >= 7
    if ((gains == 0) & apart).any():
        apart &= is_event(rows, "failure")[meters.row[meters.follows]]
        if (still := ((gains == 0) & apart).sum()) >= 2 and still >= apart.sum() / 2:
            text = f"{column} stands still from one failure of a unit to the next, as no meter does"
            return Suspicion(meters.row, text, answers, True)
    if pace := _pace_of_jobs(rows, meters, header):
        text = f"{column} moves by only {pace:.2g} a day, like the length of a job and not a meter"
        return Suspicion(meters.row, text, answers, True)
    return None


def _pace_of_jobs(rows: pd.DataFrame, meters: Meters, header: str) -> float:
    """What a column of hours gains in a day, if that is too little and too unsteady; else 0."""
    if in_minutes := bool(_IN_MINUTES.search(header)):
        meters = replace(meters, age=meters.age / 60)
    is_duration = rows["age_unit"].iloc[0] in ("hours", "days") or "time" in header.lower()
    is_small = (meters.age < 100).sum() > len(meters.age) / 2
    if not ((is_duration or in_minutes) and is_small) or _CUMULATIVE.search(header):
        return 0.0
    first = np.delete(np.arange(len(meters.row)), meters.follows)
    served = meters.day[first] - to_days(rows["in_service"].to_numpy()[meters.row[first]])
    gains = np.append(meters.gains, meters.age[first][served > 0])
    days = np.append(meters.days, served[served > 0])
    if not len(days) and len(first) > 2 and is_event(rows, "failure")[meters.row].all():
        gains, days = meters.age, meters.day - meters.day.min()  # no unit has two readings
    if days.sum() < 60:
        return 0.0
    pace = float(np.abs(gains).sum() / days.sum())
    most = 1.0 if rows["age_unit"].iloc[0] == "hours" and meters.age.max() <= 100 else 0.25
    is_job = pace < most and not np.allclose(gains, pace * days, rtol=0.2)
    return pace * (60 if in_minutes else 1) if is_job else 0.0


def _placeholders(rows: pd.DataFrame, among: Mask, meters: Meters) -> Indices:
    age = rows["age"].to_numpy()
    keyed = among & np.isin(age, _USUAL_PLACEHOLDERS)
    if len(at := np.flatnonzero(keyed)):
        own = among & ~keyed & rows["unit"].isin(rows["unit"].iloc[at]).to_numpy()
        highest = rows["age"][own].groupby(rows["unit"][own]).max().reindex(rows["unit"].iloc[at])
        anywhere = np.fmax.reduce(age[among & ~keyed], initial=0.0)
        far = (age[at] > 3 * highest.where(highest > 0, anywhere).to_numpy()) & (anywhere > 0)
        fell = np.isin(at, meters.row[meters.follows[meters.gains < 0] - 1])
        # Any other that comes once may be a true reading, or a slip that the dates will show.
        again = pd.Series(age[at]).where(far).duplicated(keep=False).to_numpy()
        keyed[at] = (np.isin(age[at], _NINES) & (far | fell)) | (far & again)
    if (zero := meters.age == 0).any():
        keyed |= _false_zeros(rows, meters, zero, keyed)
    return np.flatnonzero(keyed)


def _false_zeros(rows: pd.DataFrame, fleet: Meters, zero: Mask, keyed: Mask) -> Mask:
    """Zeros amid a meter that runs on, and failures at 0 that it would have had to leap from."""
    has_zero = np.isin(fleet.unit, np.unique(fleet.unit[zero]), kind="table")
    meters = fleet[has_zero & ~keyed[fleet.row]]
    false, zero = np.zeros(len(rows), dtype=bool), meters.age == 0
    read = pd.DataFrame({"age": meters.age, "day": meters.day}).mask(pd.Series(zero), axis="index")
    before = read["age"].groupby(meters.unit).ffill().to_numpy()
    after, then = read.groupby(meters.unit).bfill().to_numpy().T
    amid = (before > 0) & ~(after < before)
    # Of the later readings, those of the unit's own, or else the fleet's.
    rest = meters[~zero]
    own = np.bincount(rest.unit[rest.follows], rest.gains, meters.unit.max() + 1)
    spent = np.bincount(rest.unit[rest.follows], rest.days, len(own))
    usage = np.where(spent > 0, own / np.maximum(spent, 1), 2 * fleet.usage)[meters.unit]
    leaps = after > 1.5 * usage * (then - meters.day + 7)
    born = rows["in_service"].to_numpy()[meters.row].astype("datetime64[D]")
    old = (meters.day - born.view(np.int64) > 30) & ~np.isnat(born)
    first = np.isnan(before) & is_event(rows, "failure")[meters.row] & (leaps | old | keyed.any())
    false[meters.row[zero & (amid | first)]] = True
    return false


def _restarts(
    rows: pd.DataFrame, meters: Meters, header: str, options: ReadOptions
) -> Iterator[Suspicion]:
    """A fall with a single reading on either side may be a slip, and is left to be a bad row."""
    found = [
        (own, at) for own in meters.falling() for at in own.restarts() if 1 < at < len(own.row) - 1
    ]
    if not found:
        return
    where = np.array([own.row[at] for own, at in found])
    units = rows["unit"].iloc[where].unique().tolist()
    named = [*options.replaced_meters, *units] if len(units) <= 20 else ["*"]
    answers = [
        Answer("If the meter was replaced, to run on from the old", {"replaced_meters": named})
    ]
    if tops := {likely_rollover(own, at) for own, at in found} - {None}:
        answers.insert(0, Answer("If it turned over", {"rollover": tops.pop()}))
    answers.append(Answer("If the readings are slips, to list them as bad rows", _TRUE.options))
    own, at = found[0]
    text = (
        f"column {quoted(header)} falls and goes on from there for unit "
        f"{quoted_list(units)}, first from {shown(own.age[at - 1])} to {shown(own.age[at])}"
    )
    yield Suspicion(where, text, tuple(answers))


def _undated(rows: pd.DataFrame, among: Mask, header: str) -> Iterator[Suspicion]:
    """With no dates, only the order of a unit's readings can be checked."""
    failed = among & is_event(rows, "failure") & filled(rows["age"])
    unit, age = pd.factorize(rows["unit"])[0][failed], rows["age"].to_numpy()[failed]
    if _IN_MINUTES.search(header) and (pd.Series(age).groupby(unit).diff() < 0).sum() > 1:
        text = f"column {quoted(header)} rises and falls down a unit's rows, as a job's length does"
        answers = (
            Answer("If it is the time between failures", {"columns": {"gap": header}}),
            is_meter(header),
            Answer("If another column has the dates", {"columns": {"age": "", "date": "NAME"}}),
        )
        yield Suspicion(np.flatnonzero(failed), text, answers, True)
        return
    gains = np.diff(age)[np.diff(unit) == 0]
    if len(gains) < 4 or (np.diff(unit) < 0).any():  # each unit's rows must stand together
        return
    is_erratic = len(gains) >= 6 and min((gains < 0).mean(), (gains > 0).mean()) > 1 / 3
    if not gains.any() and len(np.unique(age)) > 1:
        text = f"column {quoted(header)} is the same at every failure of a unit, as no meter is"
        answer = Answer(
            "If it is the meter, and they all came at once", {"columns": {"age": header}}
        )
        yield Suspicion(np.flatnonzero(failed), f"{text}, and there are no dates", (answer,), True)
    elif is_erratic and not is_event(rows, "end").any():
        yield Suspicion(
            np.arange(0),
            f"column {quoted(header)} is read as the total meter, though it rises and falls down "
            "each unit's rows. If it is the time between failures, give "
            + say("{columns} ", columns={"gap": header}),
        )
