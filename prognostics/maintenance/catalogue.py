"""The policies by name, each with every option that flags and pipeline files may give it."""

from inspect import get_annotations
from pathlib import Path

from prognostics._util.options import NumberOrNever, Option, options_of
from prognostics.maintenance.age_replacement import AgeReplacement
from prognostics.maintenance.depot_lcc import DepotLCC
from prognostics.maintenance.imperfect_pm import ImperfectPM
from prognostics.maintenance.inspection import Inspection
from prognostics.maintenance.optimizing.listing import from_data
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.maintenance.overhaul import Overhaul
from prognostics.maintenance.redundancy import Redundancy
from prognostics.maintenance.replacement_level import ReplacementLevel

POLICIES: dict[str, type[Policy]] = {
    each.listing.wording.policy: each
    for each in (
        Overhaul,
        AgeReplacement,
        ImperfectPM,
        Inspection,
        Redundancy,
        ReplacementLevel,
        DepotLCC,
    )
}

_OF_FAILURE_LOGS = (
    Option("model", str, from_data("For --records: auto, hpp, plp, mplp, splp or sllp.")),
    Option("pooling", str, from_data("For --records: auto, complete, partial, drifting or none.")),
    Option(
        "repair_effect",
        str,
        from_data("For --records: auto, minimal, kijima1, kijima2 or renewal."),
    ),
    Option(
        "distribution",
        str,
        from_data("For --records of parts: auto, weibull, lognormal or exponential."),
    ),
    Option("for_group", str, from_data("Decide for this group, where there are several.")),
)
_PM_INTERVAL = Option(
    "pm_interval",
    NumberOrNever,
    from_data("The age between PMs; by default as recorded.", "AGE|never"),
)


def terms_of_policy(policy: type[Policy]) -> list[Option]:
    """The costs, and whatever else its class takes. What all policies share comes last."""
    terms = [each for each in options_of(policy) if each.help]
    return sorted(terms, key=lambda each: each.name not in get_annotations(policy))


def options_of_policy(policy: type[Policy]) -> dict[str, Option]:
    listing = policy.listing
    records = f"Records to fit: {listing.records}." if listing.records else "A failure log to fit."
    options = (
        *terms_of_policy(policy),
        *listing.model_options(),
        Option("posterior", Path, from_data("A posterior saved earlier.", "FILE")),
        Option("records", Path, from_data(records, "FILE")),
        Option("seed", int, from_data("The same seed and input give the same output."), 0),
        *(() if listing.records else _OF_FAILURE_LOGS),
        *(() if listing.records or policy in (ImperfectPM, AgeReplacement) else [_PM_INTERVAL]),
        *listing.practice_options(),
    )
    return {each.name: each for each in options}
