"""A fleet's posterior as it is shown: to ArviZ, chain by chain, and in a headline."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted
from prognostics.failures.life_figures import distribution_of
from prognostics.failures.model import FleetDensity
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.predictor import DIMENSIONS
from prognostics.failures.processes import MINIMAL
from prognostics.failures.ratios.calendar import one_axis
from prognostics.failures.ratios.ratio import RateRatio
from prognostics.failures.selection.blend import Blend
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.netcdf import Group, along, group_of, labels_of, require_room
from prognostics.sampling.parameters import Parameter, flat, normal_in_logs
from prognostics.sampling.sample import Sample
from prognostics.sampling.sampled_fit import Chains, Marginal

MOST_UNIT_EFFECTS = 250
"""For larger fleets z is left out, at 32 kB a unit; `Fit.process` draws any unit's on demand."""


def arviz_groups(posterior: FleetPosterior, samples: Sequence[Sample]) -> dict[str, Group]:
    reported, names = posterior.reported(), list(posterior.covariates.units)
    draws = group_of({name: values[..., 0] for name, values in reported.items()})
    for name, values in reported.items():
        if (labels := posterior.labels(name)) is not None:
            draws |= along(DIMENSIONS.get(name, "unit"), labels, {name: values})
    if posterior.model.unit_effect.parameters and len(names) <= MOST_UNIT_EFFECTS:
        effects = posterior.effects(range(len(names))).reshape(
            *posterior.values["log_M"].shape[:2], -1
        )
        draws |= along("unit", names, {"z": effects})
    if len(samples) > 1:
        return {"posterior": draws}
    sample = samples[0].with_present_lp(lambda: posterior.density_of(range(len(names))))
    return {"posterior": draws, "sample_stats": group_of(sample.draw_stats)}


def by_unit(posterior: FleetPosterior, of_unit: Callable[[int], Floats], dtype: type) -> Group:
    """A value at each draw for each unit that is an observation."""
    units, names = _watched(posterior)
    require_room(len(units), "unit", posterior.draws)
    found: np.ndarray = np.empty((posterior.draws, len(units)), dtype)
    for place, unit in enumerate(units):
        found[:, place] = of_unit(int(unit))
    by_chain = found.reshape(*posterior.values["log_M"].shape[:2], -1)
    return labels_of(by_chain) | along("unit", names, {"failures": by_chain})


def observed_failures(posterior: FleetPosterior) -> Group:
    units, names = _watched(posterior)
    return along("unit", names, {"failures": posterior.histories.recorded.unit_counts[units]}, ())


def _watched(posterior: FleetPosterior) -> tuple[Indices, list[str]]:
    """The units that are observations: one that has not yet run has the same likelihood always."""
    histories = posterior.histories
    exposure = np.bincount(histories.unit, histories.end - histories.entry)
    units = np.flatnonzero(exposure + histories.unit_counts)
    return units, list(posterior.covariates.units[units])


def chains(posterior: FleetPosterior, samples: Sequence[Sample]) -> Chains:
    """With no pooling, those of the unit that sampled worst."""
    each = [sample.diagnostics for sample in samples]
    worst = max(range(len(each)), key=lambda at: (not each[at].ok, each[at].max_rhat))
    sample, density = samples[worst], posterior.density_of(range(worst, worst + 1))
    unit = str(posterior.covariates.units[worst]) if len(each) > 1 else ""
    return Chains(list(_marginals(density, sample.points)), sample, unit)


def _marginals(density: FleetDensity, points: Floats) -> Iterator[Marginal]:
    """Each sampled scalar with its prior, and last the level as an age."""
    model, values = density.model, density.to_values(points)
    for parameter in density.parameters[1:]:
        labels = model.predictor.labels.get(parameter.name, ())
        names = [f"{parameter.name}[{label}]" for label in labels] or [parameter.name]
        for place, name in enumerate(names):
            yield _marginal(name, values[parameter.name][..., place], parameter)
    level = model.stated_level or "mtbf"
    log_age = model.family.log_level(NUMPY, level, values)[..., 0] + np.log(model.reference_age)
    prior = normal_in_logs(model.priors[level]) if model.stated_level else flat
    yield Marginal(level, log_age, True, partial(prior, NUMPY))


def _marginal(name: str, draws: Floats, parameter: Parameter) -> Marginal:
    prior = partial(parameter.log_prior, NUMPY)
    if parameter.bounds is None or parameter.bounds[0] <= 0:
        return Marginal(name, draws, False, prior)
    return Marginal(name, np.log(draws), True, lambda logs: prior(np.exp(logs)) + logs)


def calendar_sentences(posterior: FleetPosterior, ratios: Sequence[RateRatio]) -> list[str]:
    if not (calendar := posterior.calendar):
        return []
    found = (
        "a season"
        if calendar.watch.units == 1
        else "a season, a step or a shock on the whole fleet"
    )
    if not calendar.grid.dated:
        found = "a step or a shock on the whole fleet"
    told = [each.sentence for each in ratios] or [f"The records do not clearly show {found}."]
    return [*told, *filter(None, [one_axis(posterior)])]


def headline(blend: Blend, *, compared: bool, given: bool) -> str:
    """What was fitted to what. Models were ``compared``, or draws ``given`` by the user."""
    model, histories = blend.members[0].model, blend.members[0].histories.recorded
    clauses = [f"Model: {model.family_name} ({model.family.description})"]
    if model.process.renews:
        mended = "items that fail once" if histories.fail_once else "renewed at each failure"
        clauses = [f"Model: {distribution_of(model.family_name)} life", mended]
    elif model.repair_effect != MINIMAL:
        clauses.append(f"{model.repair_effect} repairs")
    if (histories.units > 1 and not histories.fail_once) or model.unit_effect.drifts:
        clauses.append(
            f"{model.pooling} pooling" if model.unit_effect.pooled else "each unit alone"
        )
    if compared:
        clauses.append("chosen by prediction")
    sentences = [
        f"{counted(histories.units, 'unit')}, {counted(histories.failures, 'failure')}.",
        f"{', '.join(clauses)}.",
        f"It leads a blend: {blend}." if len(blend.members) > 1 else "",
        "The draws are from your own PyMC model." if given else "",
    ]
    return " ".join(filter(None, sentences))
