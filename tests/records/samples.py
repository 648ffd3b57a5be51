"""One small fleet, and ways to write and compare logs."""

from pathlib import Path

import pandas as pd

HEADER = ["unit", "age", "event"]
CLEAN = [
    ("007", 950.0, "failure"),
    ("007", 1800.5, "failure"),
    ("007", 12500.0, "end"),
    ("7", 3000.0, "end"),
    ("NA", 100.0, "start"),
    ("NA", 1234.0, "failure"),
    ("NA", 1234.0, "failure"),
    ("NA", 2000.0, "overhaul"),
    ("NA", 2600.25, "end"),
]


def as_csv(rows=CLEAN, header=HEADER, delimiter=",", number="{:g}".format):
    lines = [header, *([unit, number(age), event] for unit, age, event in rows)]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def as_frame(rows=CLEAN):
    return pd.DataFrame(rows, columns=HEADER)


def events(log):
    return list(log.events.itertuples(index=False, name=None))


def ages(log, unit, event="failure"):
    return [age for name, age, kind in events(log) if (name, kind) == (unit, event)]


def noted(log, words):
    return any(words in note for note in log.notes)


CASES = Path(__file__).with_name("cases")


def case(name, *swaps):
    """The text of one of the cases, with some words changed in pairs."""
    text = (CASES / name).read_text()
    for old, new in zip(swaps[::2], swaps[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def sums(log):
    """Failures, units and exposure, counted from the events alone."""
    exposure, opened = 0.0, 0.0
    for _, age, event in log.events[HEADER].itertuples(index=False):
        if event == "start":
            opened = age
        elif event == "end":
            exposure, opened = exposure + age - opened, 0.0
    return int((log.events["event"] == "failure").sum()), len(log.units), round(exposure, 3)


def windows(log):
    return list(log.windows.itertuples(index=False, name=None))
