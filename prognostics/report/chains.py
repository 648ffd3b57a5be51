"""A fit's draws as the sampler's views show them: a few scalars, each with its prior."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.priors import normal_in_logs
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.parameters import LogDensity, Parameter, flat
from prognostics.validation.sensitivity import unit_density

if TYPE_CHECKING:
    from prognostics.failures.fit import Fit
    from prognostics.sampling.sample import Sample
    from prognostics.signals.fit import SignalFit

_MOST_TRACKS = 8


@dataclass(frozen=True, eq=False)
class Track:
    """One scalar's draws shaped (chain, draw), and its log prior; both in logs if ``in_logs``."""

    name: str
    draws: Floats
    in_logs: bool = False
    log_prior: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Chains:
    """``unit`` names whose they are, where each unit was fitted alone."""

    tracks: list[Track]
    sample: Sample
    unit: str = ""

    @classmethod
    def of(cls, fit: Any) -> Chains:
        """With no pooling, the chains of the unit that sampled worst."""
        worst = max(
            range(len(fit.samples)),
            key=lambda at: (not (d := fit.samples[at].diagnostics).ok, d.max_rhat),
        )
        if fit.kind == "readings":
            return cls(list(_signal_tracks(fit))[:_MOST_TRACKS], fit.sample)
        unit = str(fit.records.units.index[worst]) if len(fit.samples) > 1 else ""
        return cls(list(_fleet_tracks(fit, worst))[:_MOST_TRACKS], fit.samples[worst], unit)


def _signal_tracks(fit: SignalFit) -> Iterator[Track]:
    """Its priors are on other coordinates than the parameters that are reported."""
    for name, draws in fit.posterior.parameters.items():
        in_logs = name.endswith(("_sd", "_time"))
        yield Track(
            name,
            (log_of(draws) if in_logs else draws).reshape(fit.sample.anchor.shape[:2]),
            in_logs,
        )


def _fleet_tracks(fit: Fit, position: int) -> Iterator[Track]:
    density, model = unit_density(fit, position), fit.specification
    values = density.to_values(fit.samples[position].points)
    for parameter in density.parameters[1:]:
        names = [f"b[{term.name}]" for term in model.terms] if parameter.size else [parameter.name]
        for place, name in enumerate(names):
            yield _track(name, values[parameter.name][..., place], parameter)

    name, level = "mtbf", -values["log_M"]
    if "theta" in model.priors:
        name, level = "theta", density.family.log_theta(NUMPY, values)  # type: ignore[attr-defined]
    prior: LogDensity = normal_in_logs(model.priors[name]) if name in model.priors else flat
    yield Track(name, level[..., 0] + np.log(model.reference_age), True, partial(prior, NUMPY))


def _track(name: str, draws: Floats, parameter: Parameter) -> Track:
    prior = partial(parameter.log_prior, NUMPY)
    if parameter.bounds is None or parameter.bounds[0] <= 0:
        return Track(name, draws, False, prior)
    return Track(name, np.log(draws), True, lambda logs: prior(np.exp(logs)) + logs)
