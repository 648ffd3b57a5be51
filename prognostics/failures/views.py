"""A fleet's posterior as it is shown: to ArviZ, chain by chain, and in words of caution."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from prognostics._util.arrays import Floats, Indices, quantiles_of
from prognostics.failures.model import FleetDensity
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.predictor import COEFFICIENTS
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.netcdf import Group, along, group_of, labels_of, require_room
from prognostics.sampling.parameters import Parameter, flat, normal_in_logs
from prognostics.sampling.sample import Sample
from prognostics.sampling.sampled_fit import Marginal

MOST_UNIT_EFFECTS = 250
"""For larger fleets z is left out, at 32 kB a unit; `Fit.process` draws any unit's on demand."""
_EDGE = 0.05
"""The share of a parameter's range, in logs, that counts as being at a bound."""
_PILED_UP = 0.05
TOO_WIDE = 0.6
"""A share whose 90% interval is wider than this is little known: the uniform prior's spans 0.9."""
_SHARES = {"rho": "a repair", "rho_pm": "a PM"}


def arviz_groups(posterior: FleetPosterior, samples: Sequence[Sample]) -> dict[str, Group]:
    reported, names = posterior.reported(), list(posterior.covariates.index)
    draws = group_of({name: values[..., 0] for name, values in reported.items()})
    for name, values in reported.items():
        if (labels := posterior.labels(name)) is not None:
            draws |= along("covariate" if name == COEFFICIENTS else "unit", labels, {name: values})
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
    chains = found.reshape(*posterior.values["log_M"].shape[:2], -1)
    return labels_of(chains) | along("unit", names, {"failures": chains})


def observed_failures(posterior: FleetPosterior) -> Group:
    units, names = _watched(posterior)
    return along("unit", names, {"failures": posterior.histories.unit_counts[units]}, ())


def _watched(posterior: FleetPosterior) -> tuple[Indices, list[str]]:
    """The units that are observations: one that has not yet run has the same likelihood always."""
    histories = posterior.histories
    exposure = np.bincount(histories.unit, histories.end - histories.entry)
    units = np.flatnonzero(exposure + histories.unit_counts)
    return units, list(posterior.covariates.index[units])


def marginals(density: FleetDensity, points: Floats) -> Iterator[Marginal]:
    """Each sampled scalar with its prior, and last the level as an age."""
    model, values = density.model, density.to_values(points)
    for parameter in density.parameters[1:]:
        terms = [f"{parameter.name}[{label}]" for label in model.predictor.labels]
        names = terms if parameter.size else [parameter.name]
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


def vague_shares(posterior: FleetPosterior) -> Iterator[str]:
    for name in (name for name in _SHARES if name in posterior.values):
        low, high = quantiles_of(posterior.values[name], (0.05, 0.95), None)
        if high - low > TOO_WIDE:
            yield (
                f"The records say too little to tell how much {_SHARES[name]} gives back: {name} "
                f"may be anywhere from {low:.2f} to {high:.2f}. Add records, or state a prior."
            )


def piled_at_bounds(posterior: FleetPosterior) -> Iterator[str]:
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
