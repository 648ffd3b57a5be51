"""What the user of a fleet's fit should know of its model."""

from collections.abc import Iterator, Sequence

import numpy as np

from prognostics._util.arrays import quantiles_of
from prognostics._util.formatting import counted, number
from prognostics.errors import listed
from prognostics.errors.notices import Notice, caution, say
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import (
    is_life_table,
    of_unknown_age,
    renewed_failures,
    shows_renewal,
)
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.processes import RENEWAL
from prognostics.failures.ratios.calendar import CAMPAIGN, one_axis
from prognostics.failures.ratios.covariates import confounded
from prognostics.failures.ratios.ratio import RateRatio
from prognostics.failures.selection.blend import Blend
from prognostics.failures.selection.comparison import Comparison
from prognostics.failures.specification import Request
from prognostics.records.problems import quoted_list

TOO_WIDE = 0.6
"""A share whose 90% interval is wider than this is little known: the uniform prior's spans 0.9."""
_SHARES = {"rho": "a repair", "rho_pm": "a PM"}
_EDGE = 0.05
"""The share of a parameter's range, in logs, that counts as being at a bound."""
_PILED_UP = 0.05
_LEAST_LIVES = 5


def of_fit(
    blend: Blend, request: Request, screening: Comparison | None, ratios: Sequence[RateRatio]
) -> Iterator[Notice]:
    leader = blend.members[0]
    form, pooling = leader.model.form, leader.model.pooling
    why = leader.model.process.why_no_unit_effects(leader.histories)
    if why and request.pooling not in ("auto", pooling):
        yield caution("pooling_changed", f"{why}, so the pooling is complete.")
    elif request.pooling == "drifting" != pooling:
        text = f"Under {form} a unit's effect cannot drift: the pooling is {pooling}."
        yield caution("pooling_changed", text)
    elif request.pooling not in ("auto", pooling):
        text = "A single unit has no others to differ from, so the pooling is complete."
        yield caution("pooling_changed", text)
    recorded = leader.histories.recorded
    if leader.model.process.renews:
        yield from _of_lives(recorded, leader.histories, request)
    else:
        yield from _if_parts_are_replaced(recorded)
    yield from _of_predictor(blend, screening)
    yield from (caution("at_bound", text) for text in _piled_at_bounds(leader))
    yield from (caution("vague_share", text) for text in _vague_shares(leader))
    yield from (caution("campaign", r.sentence) for r in ratios if r.name.startswith(CAMPAIGN))
    if leader.histories.clock and (text := one_axis(leader)):  # with no dates it goes unsaid
        yield caution("age_or_calendar", text)
    if leader.calendar and (unused := [n for n in request.priors or () if n.startswith("fleet_")]):
        text = say(
            "The calendar takes no prior for {}. To use it, give {calendar}.",
            listed(unused),
            calendar="none",
        )
        yield caution("prior_unused", text)
    for lost, reason in screening.dropped.items() if screening else ():
        yield caution("member_dropped", f"The blend leaves out {lost}, since {reason}.")
    if not blend.learns_pm:
        pms = len(leader.histories.pm_age)
        yield from (caution("pm_unused", text) for text in _unused_pm(pms, request, screening))


def of_mean_function(blend: Blend) -> Iterator[Notice]:
    """What an average unit's process assumes, or leaves out of the records."""
    if (every := min(each.plan.typical for each in blend.members)) < np.inf:
        text = f"This assumes a PM about every {number(every)}, and leaves out its cost."
        yield Notice("pm_assumed", text, about="model")
    for process in dict.fromkeys(each.model.process for each in blend.members):
        yield from process.caveats(blend.process, blend.members[0].histories)


def _of_predictor(blend: Blend, screening: Comparison | None) -> Iterator[Notice]:
    leader = blend.members[0]
    yield from (caution("change_unused", text) for text in leader.covariates.unused)
    if alike := confounded(leader):
        yield caution(
            "confounded",
            f"{quoted_list(alike)} say the same of the units, so their effects cannot be told "
            "apart, and no ratio is given for them. Forecasts use them together. Keep just one.",
        )
    forms = [*(each.model.form for each in blend.members), *(screening.scored if screening else ())]
    for name in (term.name for term in leader.model.predictor.changes):
        if name in leader.covariates.staggered and not any(form.drifting for form in forms):
            text = (
                f"If units had the change '{name}' because they had been failing lately, some "
                "would have recovered anyway, and this model credits the change with that. "
            ) + say("Under minimal repair, {pooling} allows for it.", pooling="drifting")
            yield caution("change_without_drift", text)
        if not leader.calendar:
            text = say(
                "With no calendar, a season or a creep in the whole fleet's rate is credited to "
                "the change '{}', whose interval is then too narrow. Give {calendar}.",
                name,
                calendar="auto",
            )
            yield caution("change_without_calendar", text)


def _of_lives(recorded: Histories, lives: Histories, request: Request) -> Iterator[Notice]:
    if request.repairs != RENEWAL and not recorded.fail_once:
        text = say(
            "{} of the {} have a replacement or an overhaul at once, so every failure is taken to "
            "be mended with a new part, as under {repair_effect}.",
            f"{renewed_failures(recorded).sum():,}",
            counted(recorded.failures, "failure"),
            repair_effect=RENEWAL,
        )
        yield caution("renewal_on_record", text)
    if unknown := int((of_unknown_age(recorded) & (recorded.end > recorded.entry)).sum()):
        failures = counted(recorded.failures - lives.failures, "failure")
        yield caution(
            "unknown_age",
            f"The fit leaves out {counted(unknown, 'part')} of unknown age, already fitted when "
            f"the records began, with {failures}. For those that still run, forecasts average over "
            "the age. To use them, give a 'replaced' row for when each was fitted, at age 0 if it "
            "is the original.",
        )
    if pms := len(recorded.pm_age):
        text = say(
            "The {} on record leave a part as old as it was. If they fit a new one, give {events}.",
            counted(pms, "PM"),
            events={"TYPE": "replaced"},
        )
        yield caution("pm_unused", text)


def _if_parts_are_replaced(recorded: Histories) -> Iterator[Notice]:
    if shows_renewal(recorded):  # in a fit that an earlier release stored
        text = say(
            "Most failures have a replacement at once, and this fit takes the failed part to run "
            "on. Do not plan by it: update it, or fit again with {repair_effect}.",
            repair_effect=RENEWAL,
        )
        yield caution("renewal_on_record", text)
    elif recorded.failures >= _LEAST_LIVES and is_life_table(recorded):
        text = say(
            "Every failure ends its unit's record, and this fit takes the failed unit to run on. "
            "If these are items that fail once, use `prognostics life`, or give {layout}.",
            layout="lives",
        )
        yield caution("life_table", text)


def _unused_pm(pms: int, request: Request, screening: Comparison | None) -> Iterator[str]:
    if (request.pm_every or np.inf) < np.inf:
        yield "The PM interval changes no forecast, since in this fit a PM does nothing."
    if not pms:
        return
    unused = f"The forecasts take the {counted(pms, 'PM')} on record to do nothing"
    if request.repair_effect != "auto" or screening is None:
        options = {"family": "plp", "repair_effect": "auto"}
        yield say("{}. To learn what they do, use {family} {repair_effect}.", unused, **options)
    elif reason := screening.why_only_minimal_repair():
        yield say("{}: {}", unused, reason) + ("" if reason.endswith(".") else ".")


def _vague_shares(posterior: FleetPosterior) -> Iterator[str]:
    for name in (name for name in _SHARES if name in posterior.values):
        low, high = quantiles_of(posterior.values[name], (0.05, 0.95), None)
        if high - low > TOO_WIDE:
            yield (
                f"The records say too little to tell how much {_SHARES[name]} gives back: {name} "
                f"may be anywhere from {low:.2f} to {high:.2f}. Add records, or state a prior."
            )


def _piled_at_bounds(posterior: FleetPosterior) -> Iterator[str]:
    bounded = {each.name: each.bounds for each in posterior.model.parameters() if each.bounds}
    for parameter in posterior.model.parameters():
        if parameter.bounds is None or parameter.bounds[0] <= 0:
            continue
        draws, (low, high) = posterior.values[parameter.name], parameter.bounds
        while isinstance(high, str):
            high = bounded[high][1]
        margin = (high / low) ** _EDGE
        near = {high: draws > high / margin}
        if not parameter.may_vanish:
            near[low] = draws < low * margin
        for bound, at_bound in near.items():
            if (share := at_bound.mean(axis=(0, 1)).max()) > _PILED_UP:
                yield (
                    f"{share:.0%} of the posterior of {parameter.name} lies at its bound of "
                    f"{bound:g}, so the bound and not the records decides it. State a prior for "
                    f"{parameter.name}, or use a simpler model."
                )
