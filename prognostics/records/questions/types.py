"""Whether a column says that some rows taken as failures are other work, or were cancelled."""

import re

import pandas as pd

from prognostics.errors.notices import say
from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.parsing.flags import two_values
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.questions.evidence import Categories, Evidence, values_with
from prognostics.records.rows import is_event, time_of

_NOT_VOID = re.compile("no[nt]?[- ]?(cancel|void|reject|delet)", re.IGNORECASE)
_MOST_TYPES, _LEAST_STEPS = 8, 5
_REMARKS_READ, _TIMED_ROWS = 300, 20_000


def ask_of_status(evidence: Evidence, column: Categories) -> bool:
    header, table = column.header, evidence.table
    is_named, says_so = words.STATUS.head(header), words.CANCELLED.occur_in(header)
    if not (is_named or says_so or values_with(words.CANCELLED, column.values)):
        return False
    orders = evidence.among & is_event(evidence.rows, "failure", "pm", "overhaul")
    values = column.values_in(orders)
    void = [each for each in values_with(words.CANCELLED, values) if not _NOT_VOID.match(each)]
    if says_so and two_values(table.cells[header]):
        void, is_named = [value for value in values if words.plain(value) in words.YES], True
    sound = [value for value in values_with(words.PROGRESS, values) if value not in void]
    if is_named and sound:
        void += [each for each in values_with(words.NOT_DONE, values) if each not in void]
    varies = is_named and evidence.varying(column, orders).any()
    if not void and not sound and varies and words.ORDER_STATUS.head(header):
        if words.PLANNED.occur_in(" ".join(values)) or values_with(words.CORRECTIVE, values):
            return False  # it holds types after all
        table.doubt(
            header,
            orders & column.rows_with(values[1:]),
            f"column {quoted(header)} holds {quoted_list(values, 12)}, of which some may be "
            "cancelled orders",
            *(
                Answer(f"If {quoted(value)} is work not done", {"drop": {header: [value]}})
                for value in values[: -_MOST_TYPES - 1 : -1]
            ),
            _every_row(header),
        )
        return True
    if not void or not (is_named or sound or values_with(words.CALLED_OFF, void)):
        if varies:
            evidence.warn(column, values, say("rows count whatever it says. See {only} and {drop}"))
        return bool(varies and sound)
    rest = [value for value in values if value not in void]
    answers = [Answer(f"If {quoted_list(void)} is work not done", {"drop": {header: void}})]
    if len(rest) > 1:
        answers.append(Answer(f"If only {quoted(rest[0])} counts", {"only": {header: rest[:1]}}))
    answers.append(_every_row(header))
    finding = f"column {quoted(header)} marks orders as {quoted_list(void)}"
    table.doubt(header, orders & column.rows_with(void), finding, *answers)
    return True


def _every_row(header: str) -> Answer:
    return Answer("If every row counts", {"only": {header: ["*"]}})


def ask_of_completion(evidence: Evidence, header: str) -> bool:
    """Planned work that a flag marks as not done, or that has a due date and none of completion."""
    table, cells = evidence.table, evidence.table.cells[header]
    if not words.DONE.head(header):
        return False
    planned = evidence.among & is_event(evidence.rows, "pm", "overhaul")
    undone = [""] if words.NOT_DONE.occur_in(evidence.found.get("date", "")) else []
    undone = [each for each in two_values(cells) if words.plain(each) in words.NO] or undone
    if not (where := planned & cells.isin(undone).to_numpy()).any():
        return False
    table.doubt(
        header,
        where,
        f"by column {quoted(header)}, some planned work has not been done",
        Answer("If such orders are to be left out", {"drop": {header: undone}}),
        _every_row(header),
    )
    return True


def ask_of_flag(evidence: Evidence, column: Categories) -> bool:
    """A column of yes and no that did not give the events."""
    table, header = evidence.table, column.header
    if table.options.columns.get("event") == "" or not two_values(pd.Series(column.values)):
        return False
    values = column.values_in(evidence.failed)
    yeses = [value for value in values if words.plain(value) in words.YES]
    if yeses and (words.CENSORING_FLAG.head(header) or words.PLANNED_FLAG.head(header)):
        other = "end" if words.CENSORING_FLAG.head(header) else "ignore"
        sense = {value: other if value in yeses else "failure" for value in column.values}
        table.doubt(
            header,
            evidence.failed & column.rows_with(yeses),
            f"column {quoted(header)} marks rows that are read as failures",
            Answer("If they are not", {"columns": {"event": header}, "events": sense}),
            Answer("If they are failures all the same", {"only": {header: ["*"]}}),
        )
    elif len(values) > 1 and (words.FAILURE_FLAG.head(header) or "event" not in evidence.found):
        evidence.warn(
            column, values, say("rows are failures whatever it says. See {events} and {only}")
        )
    return True


def ask_of_types(evidence: Evidence, column: Categories) -> bool:
    header, values = column.header, column.values_in(evidence.failed)
    if evidence.table.options.columns.get("event") == "":
        return False
    names = words.TYPE, words.FAILURE_FLAG, words.CENSORING_FLAG
    is_named = any(each.head(header) for each in names)
    if words.FAULT.head(header) and max(map(len, values), default=0) > 2:
        is_named = False  # it says what the fault was
    is_named |= words.BARE_FLAG.head(header) and bool(column.rows_with(["0", "1"]).mean() > 0.7)
    corrective = values_with(words.CORRECTIVE, values)
    if "am" in map(words.plain, values) or words.FOUND_BY.head(header):  # a shift, or a cause
        return True
    other = values_with(words.PLANNED, values)
    if is_named or len(corrective) >= (len(values) - 1) / 2 > 0:
        other += values_with(words.UPKEEP, values) + values_with(words.ENDED, values)
    other = [value for value in dict.fromkeys(other) if value not in corrective]
    if "event" in evidence.found:
        if other and (is_named or corrective):
            evidence.warn(column, values, say("rows are failures whatever it says. See {drop}"))
        return bool(other)
    shown: dict[str, str] = {}
    varies = evidence.varying(column, evidence.failed).any() or words.CENSORING_FLAG.head(header)
    if not other and 1 < len(values) <= _MOST_TYPES and varies:
        shown = dict.fromkeys(_periodic(evidence, column, values), "ignore")
        shown = shown or dict.fromkeys(_closing(evidence, column, values, is_named), "end")
        if not (other := list(shown)) and is_named and len(corrective) < len(values):
            other = values
    if other:
        evidence.table.doubt(
            header,
            evidence.failed & column.rows_with(other),
            f"column {quoted(header)} looks like the type of each row, and holds "
            f"{quoted_list(values, 12)}",
            _mapping(header, values, shown),
            Answer("If every row is a failure", {"columns": {"event": ""}}),
        )
    return bool(other)


def _mapping(header: str, values: list[str], shown: dict[str, str]) -> Answer:
    """What the rows' times have ``shown``, or the words say outright. Any other is the user's."""
    events = {value: shown.get(value, "failure") if shown else _said(value) for value in values}
    failures = [value for value in values if events[value] == "failure"]
    meaning = f"If the failures are {quoted_list(failures)}"
    if not (failures and all(events.values())):
        rest = "end" if words.CENSORING_FLAG.head(header) else "ignore"
        meaning, events = "If some TYPE is the failures", {"TYPE": "failure", "*": rest}
    return Answer(meaning, {"columns": {"event": header}, "events": events})


def _said(value: str) -> str:
    """The event of a type that is a plain word. A code such as PM01 or CM is each site's own."""
    if event := words.EVENTS.get(words.plain(value)):
        return "ignore" if event == "pm" else event
    if words.NEGATION.occur_in(value) or re.search(r"\d|^[a-z]{1,2}$", value.lower()):
        return ""
    senses = [
        ("failure", words.CORRECTIVE),
        ("end", words.ENDED),
        ("ignore", words.PLANNED),
        ("ignore", words.UPKEEP),
    ]
    events = {event for event, vocabulary in senses if vocabulary.occur_in(value)}
    return events.pop() if len(events) == 1 else ""


def _periodic(evidence: Evidence, column: Categories, values: list[str]) -> list[str]:
    """The values whose rows are evenly spaced, as planned work is, while others are not."""
    rows = evidence.rows[["unit", "age", "date"]].assign(code=column.codes).head(_TIMED_ROWS)
    time = time_of(rows).name
    rows = rows[evidence.failed[:_TIMED_ROWS]].sort_values(time)
    steps = rows.groupby(["code", "unit"])[time].diff().dropna()
    ratios = steps / steps.groupby(rows["code"]).transform("median")
    steady = ((ratios - 1).abs() < 0.06).groupby(rows["code"])
    timed = (steady.mean() >= 0.8) & (steady.size() >= _LEAST_STEPS)
    regular = [column.values[code] for code in timed.index[timed]]
    overall = rows.groupby("unit")[time].diff().dropna()
    all_steady = ((overall / overall.median() - 1).abs() < 0.06).mean() >= 0.8
    return regular if len(regular) < len(values) and not all_steady else []


def _closing(
    evidence: Evidence, column: Categories, values: list[str], is_named: bool
) -> list[str]:
    """The values that stand only on units' last rows, too often for chance."""
    flags, units = evidence.flags, len(evidence.flags.sizes)
    inner = column.values_in(evidence.among & ~flags.last)
    closing = [value for value in values if value not in inner]
    if not (inner and closing):
        return []
    marked = column.rows_with(closing) & evidence.among
    if len(inner) == 1 and len(closing) < units:  # every other row has one value
        is_code = is_named or all(map(str.isdecimal, values))
        is_plain = len(closing) == 1 or (evidence.among & ~marked).sum() >= _LEAST_STEPS
        level = 0.1 if is_code or (marked.sum() == units and is_plain) else 0.005
    else:
        level = 0.005 if marked.sum() == units >= 2 * len(closing) else 0.0
    return closing if flags.p_value(marked) < level else []


def ask_of_remarks(evidence: Evidence, header: str) -> None:
    """Free text in which many rows speak of planned work, where nothing else gives a type."""
    table = evidence.table
    if "event" in evidence.found or "event" in table.options.columns:
        return
    top = table.cells[header].head(_REMARKS_READ)[evidence.failed[:_REMARKS_READ]]
    if top.str.contains(r"\bAM\b|:\d\d").any():
        return
    planned = [cell for cell in top.tolist() if words.PLANNED.occur_in(cell[:80])]
    if planned and len(planned) >= len(top) / 10:
        table.warn(
            f"every row counts as a failure, though column {quoted(header)} speaks of planned "
            f"work, as in {quoted(planned[0])}. " + say("Leave such rows out with {drop}"),
            "planned_work",
        )
