"""What is different from the run before, as sentences for a planner."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from prognostics._util.formatting import counted, number
from prognostics.errors import listed
from prognostics.errors.notices import Notice
from prognostics.life.prognosis import Prognosis
from prognostics.pipeline.commitments import DISPUTES, ENDINGS, Review
from prognostics.pipeline.intake import OF_JOINING
from prognostics.store.database import Row

_MOST_NAMED = 8
_METHODS = {
    "fit": "Fitted the model",
    "reweighted": "Reweighted the stored posterior",
    "rejuvenated": "Rejuvenated the stored posterior",
    "refit": "Fitted the model afresh",
}
_NOW = {
    "overdue": "Now overdue",
    "monitor": "Now monitored",
    "no_wear_out": "Now showing no wear-out",
}
# These are applied to the stored rows at each run. The others act when a file is read.
_APPLIED_LATER = {"events", "ties", "since", "as_of", "usage", "age_unit", "rejects", *OF_JOINING}


def of_files(taken: list[Row], withdrawn: list[str]) -> Iterator[str]:
    if withdrawn:
        yield f"Withdrew the records of {listed(dict.fromkeys(withdrawn))}."
    if useful := [file for file in taken if file["added"] or file["corrected"]]:
        added, corrected = (sum(file[key] for file in useful) for key in ("added", "corrected"))
        corrections = f" and {counted(corrected, 'correction')}" if corrected else ""
        names = listed(dict.fromkeys(file["name"] for file in useful))
        yield f"Took in {counted(added, 'new record')}{corrections} from {names}."


def of_records(notices: Collection[Notice], held_before: Collection[str]) -> Iterator[str]:
    """The first sentence of each notice on rows that are gone, missing or held back."""
    for each in notices:
        if each.code in ("removed", "still_counted", "held_back"):
            yield each.text.partition(". ")[0].removesuffix(".") + "."
    if held_before and not any(each.code == "held_back" for each in notices):
        yield "No record is held back any longer."


def of_configuration(before: Mapping[str, object], now: Mapping[str, object]) -> Iterator[str]:
    was, new = _flat(before), _flat(now)
    changed = [key for key in new | was if was.get(key) != new.get(key)]
    for table, key in changed:
        if key:
            values = (each.get((table, key)) for each in (was, new))
            old, given = ("unset" if value in (None, {}, []) else repr(value) for value in values)
            yield f"[{table}] {key} went from {old} to {given}."
        else:
            yield "The policies changed."
    at_reading = {key for table, key in changed if table == "input" and not key.startswith("unit_")}
    if at_reading - _APPLIED_LATER:
        yield (
            "Files taken in earlier stay as they were read then. To read one with the new [input], "
            "give it to `prognostics ingest --replace`."
        )


def of_fit(fit: Prognosis) -> Iterator[str]:
    yield f"{_METHODS[fit.method]}{f': {fit.reason}' if fit.reason else ''}."
    if not fit.diagnostics.ok:
        yield (
            f"The fit failed its {fit.diagnostics.what_failed}, so no unit was committed. Earlier "
            "commitments stand."
        )


def of_lookahead(before: float | None, now: float) -> Iterator[str]:
    """For a lookahead that the pipeline file leaves open."""
    if now != before:
        yield (
            f"The lookahead is {'now ' if before else ''}{number(now)}, a tenth of the oldest age. "
            "It stays until that age has doubled; to choose it, give [stopping] lookahead."
        )


def of_decisions(
    before: pd.DataFrame | None,
    review: Review,
    released: list[str],
    by_hand: list[str],
    retired: Collection[str],
) -> Iterator[str]:
    now, kept = review.schedule.set_index("unit"), review.kept
    was = now.iloc[:0] if before is None else before.set_index("unit")
    earlier = was["decision"].reindex(now.index)
    entered = (now["decision"] != earlier) & ~now.index.isin(
        [*review.made.index, *review.withheld.index]
    )
    entered &= earlier.notna() | (now["decision"] == "overdue")
    yield from _named(_NOW["overdue"], now.index[entered & (now["decision"] == "overdue")])
    yield from _named("Committed", review.made.index, review.made)
    yield from _named("Committed by hand", kept.index.intersection(by_hand), kept)
    for reason, units in review.withheld.groupby(review.withheld).groups.items():
        for named in _named("Due, but left provisional as the model failed a check", units, now):
            yield f"{named} {reason} To freeze a date all the same, use `prognostics commit`."
    for name, sentence in DISPUTES.items():
        raised = kept.index[(kept["dispute"] == name) & (kept["was_disputed"] != name)]
        yield from _named(f"Commitment kept, though {sentence}", raised, kept)
    settled = kept["dispute"].isna() & kept["was_disputed"].notna()
    yield from _named("The evidence agrees again with the commitment of", kept.index[settled])
    for name, ending in ENDINGS.items():
        yield from _named(ending.told, review.ended.index[review.ended["ending"] == name])
    for file, own in kept.groupby("rested_on"):
        judged = "no sound fit has judged it" if own["rests_on"].notna().any() else "the rest agree"
        yield from _named(f"Commitment kept: {file} was withdrawn since, and {judged}", own.index)
    yield from _named("Released, and decided afresh", pd.Index(released))
    for decision in ("monitor", "no_wear_out"):
        yield from _named(_NOW[decision], now.index[entered & (now["decision"] == decision)])
    if before is not None:
        yield from _named("New in the fleet", now.index.difference(was.index))
        gone = was.index.difference(now.index)
        yield from _named("Retired", gone[gone.isin(retired)])
        yield from _named("Out of the schedule", gone[~gone.isin(retired)])
        yield from _moved(was.reindex(now.index), now, review.schedule.attrs["lookahead"])
        if not entered.any() and review.made.empty and review.ended.empty and gone.empty:
            yield "No unit's decision changed."


def _moved(was: pd.DataFrame, now: pd.DataFrame, lookahead: float) -> Iterator[str]:
    """Provisional depot ages that came nearer by more than the notice the depot needs."""
    provisional = (was["decision"] == "monitor") & (now["decision"] == "monitor")
    nearer = was["overhaul_age"] - now["overhaul_age"]
    # A far-off age swings widely and harmlessly, so the move must also be much of the time left.
    marked = provisional & (nearer > lookahead) & (nearer > now["residual_life_q50"] / 2)
    yield from _named("Provisional depot age much nearer", now.index[marked], now)


def _named(heading: str, units: pd.Index, visits: pd.DataFrame | None = None) -> Iterator[str]:
    if units.empty:
        return
    names = list(units)
    if visits is not None:
        for place, (unit, row) in enumerate(visits.loc[units[:_MOST_NAMED]].iterrows()):
            day = "" if pd.isna(row["overhaul_date"]) else f", {row['overhaul_date']:%Y-%m-%d}"
            names[place] = f"{unit} (age {number(row['overhaul_age'])}{day})"
    yield f"{heading}: {listed(names, _MOST_NAMED)}."


def _flat(configuration: Mapping[str, object]) -> dict[tuple[str, str], object]:
    return {
        (table, key): value
        for table, content in configuration.items()
        for key, value in (content if isinstance(content, dict) else {"": content}).items()
        if content is not None
    }
