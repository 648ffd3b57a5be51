"""Whether one name stands for several machines, which another column tells apart."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.errors.notices import say
from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.questions.evidence import SAMPLE, Categories, Evidence
from prognostics.records.rows import is_event, time_of


def ask_of_site(evidence: Evidence, column: Categories) -> bool:
    header, table, rows = column.header, evidence.table, evidence.rows
    if "one-unit" in table.options.assume or "unit" not in evidence.found:
        return False
    is_site, is_place = words.SITE.head(header), words.PLACE.head(header)
    ends = evidence.among & is_event(rows, "end")
    if not (is_site or is_place or ends.any() or (evidence.meters.gains < 0).any()):
        return False
    several = evidence.varying(column, evidence.among & ~column.rows_with([""]))
    if not several.any():
        return is_site or is_place
    is_mobile = not words.OWNER.head(header) and _keep_their_names(evidence)
    shared = _with_own_meters(evidence, column, is_site=is_site)
    # A dated meter would show a mere move.
    by_overlap = is_site and not is_mobile and not len(evidence.meters.row)
    if by_overlap or evidence.varying(column, ends & several).any():
        units = _series(evidence, column, several)
        # The parts of one machine all end at its own age.
        apart = units["own_ends"] & (is_site | (units["overlap"] & units["differ"]))
        shared += units.index[apart | (by_overlap & units["overlap"])].tolist()
    key = {"columns": {"unit": f"{header}+{evidence.found['unit']}"}}
    if names := sorted(set(shared)):
        answers = [
            Answer("If those are different machines of one name", key),
            Answer("If it is one machine", {"assume": ["one-unit"]}),
        ]
        table.doubt(
            header,
            evidence.among & rows["unit"].isin(names).to_numpy(),
            f"unit {quoted_list(names)} has a history of its own under more than one value "
            f"of column {quoted(header)}",
            *(
                answers[::-1] if by_overlap and not ends.any() else answers
            ),  # it may only have moved
            of_column=True,
        )
    elif (is_site or is_place) and not is_mobile:
        table.warn(
            f"unit {quoted_list(rows['unit'][several].unique())} is under more than one "
            f"value of column {quoted(header)}, and is taken as one machine. If not, give "
            + say("{columns} ", **key),
            "unit_at_several_sites",
        )
    return bool(names) or is_site or is_place


def _keep_their_names(evidence: Evidence) -> bool:
    """Whether the units are vehicles, or have numbers too long for each site to give its own."""
    names = evidence.rows["unit"][evidence.among].head(SAMPLE)
    return words.MOBILE.head(evidence.found["unit"]) or names.str.fullmatch(r"\d{4,}").all()


def _series(evidence: Evidence, column: Categories, among: Mask) -> pd.DataFrame:
    """Per unit, of its rows under each value: whether they overlap, end once, and end apart."""
    rows, time = evidence.rows, time_of(evidence.rows)
    marks = rows[["unit"]].assign(value=column.codes, time=time, end=is_event(rows, "end"))[among]
    series = marks.groupby(["unit", "value"]).agg(
        first=("time", "min"), last=("time", "max"), ends=("end", "sum")
    )
    series = series.sort_values("first")
    by_unit = series.groupby("unit")
    facts = {
        "overlap": (series["first"] < by_unit["last"].shift()).groupby("unit").any(),
        "own_ends": (series["ends"] == 1).groupby("unit").all(),
        "differ": by_unit["last"].nunique() > 1,
    }
    return pd.DataFrame(facts)


def _with_own_meters(evidence: Evidence, column: Categories, *, is_site: bool) -> list[str]:
    """The units whose meter falls, yet runs on steadily under each value."""
    names = []
    for own in evidence.meters.falling():
        value = column.codes[own.row]
        sizes = np.unique(value, return_counts=True)[1]
        alternate = sizes.min() > 2 and (np.diff(value) != 0).sum() > len(sizes)
        if (is_site or alternate) and not (pd.Series(own.age).groupby(value).diff() < 0).any():
            names.append(evidence.rows["unit"].iloc[own.row[0]])
    return names
