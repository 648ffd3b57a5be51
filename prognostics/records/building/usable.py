"""The rows that are to be placed in time, under the options as they now are."""

from dataclasses import replace

from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notice, joined
from prognostics.records.account import Account
from prognostics.records.building.slips import without_slips
from prognostics.records.building.spans import with_summed_periods
from prognostics.records.joining.aliases import under_aliases
from prognostics.records.joining.renames import awaiting_answers
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.event_types import remapped, unmatched
from prognostics.records.parsing.meters import total_ages
from prognostics.records.rows import Records, account_by_type, filled, is_event


def usable(records: Records, options: ReadOptions) -> Records:
    """With their types mapped again, each unit under one name and on one meter.

    Rows that are filtered out or implausible are removed.
    """
    records = awaiting_answers(under_aliases(records, options.aliases)[0], options)
    rows, events = records.rows, options.events
    rows = rows if records.events == events else remapped(rows, events)
    notes, dropped = [*records.notices, *unmatched(rows, events)], is_event(rows, "dropped")
    nameless = ~filled(rows["unit"]) & ~dropped  # only an ignored type may lack its unit
    account = records.left_out + account_by_type(rows, dropped)
    account += Account.of("ignored", "ignored type, no unit", nameless, rows["line"].to_numpy())
    if (unused := nameless | dropped).all():
        warned = [each.text for each in notes if each.is_warning]
        raise InputError(joined(" ", ["There are no records to use.", *warned]))
    if unused.any():
        rows = rows[~unused].reset_index(drop=True)
    read = rows["age"]
    if not (age := total_ages(rows, options)).equals(read):
        if unknown := int((age.isna() & read.notna()).sum()):
            text = f"Took {counted(unknown, 'meter reading')} as unknown."
            notes.append(Notice("placeholders", text))
        if len(names := rows["unit"][age > read].unique()):
            text = f"Ran the meter of {listed(names)} on from where it fell."
            notes.append(Notice("meter_continued", text))
        rows = rows.assign(age=age)
    records = replace(records, rows=rows, notices=tuple(notes), left_out=account)
    records = without_slips(records, options)
    return replace(records, rows=with_summed_periods(records.rows))
