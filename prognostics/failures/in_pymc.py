"""The hand-over to PyMC, and back: a model to extend, and a fit from its draws."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from prognostics.errors import InputError, listed
from prognostics.failures.data.spells import Covariates
from prognostics.failures.estimation import Estimator, Member
from prognostics.failures.fit import Fit
from prognostics.failures.model import FleetModel
from prognostics.failures.specification import Request, Stated
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_one_group
from prognostics.sampling.given_draws import GivenDraws

if TYPE_CHECKING:
    import pymc as pm

_SPECIFICATION = "specification"
"""A `FleetModel` as the bytes of JSON. It is ``pm.Data``, since that alone outlasts a copy."""


def build_model(
    log: Source | FailureLog,
    model: str = "plp",
    *,
    pooling: str = "auto",
    priors: Stated | None = None,
    reference_age: float | None = None,
    repair_effect: str | None = None,
    calendar: str | None = None,
) -> pm.Model:
    """The PyMC model that `fit` samples, to inspect, extend or sample yourself.

    Parameters
    ----------
    log : FailureLog, path or DataFrame
        A log from `read_log`, or what that reads with no options.
    model : str, default "plp"
        As for `fit`. "auto" gives the leading member of the blend.
    pooling : str, default "auto"
        As for `fit`.
    priors : dict, optional
        As for `fit`.
    reference_age : float, optional
        As for `fit`.
    repair_effect : str, optional
        As for `fit`.
    calendar : str, optional
        As for `fit`.

    Returns
    -------
    pymc.Model
        It has a variable for each parameter, and the potentials ``prior`` and ``likelihood``. The
        records are ``pm.Data``. With no pooling each unit has its own, as in ``unit0::beta``.

    See Also
    --------
    from_pymc : Make a fit of the draws.

    Notes
    -----
    ``log_M``, the log of the failures expected by the reference age, is sampled in place of a
    scale. ``memory`` is a multiple of the oldest age, and ``b`` is per standard deviation of a
    numeric covariate. The unit effects are integrated out, and so are any calendar and pooled
    categories, by Laplace's method.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> [variable.name for variable in pg.build_model(log).free_RVs]
    ['log_M', 'beta', 'cv']
    """
    from prognostics.sampling.pymc_model import build, build_side_by_side, pm

    request = Request(
        model, pooling, priors, reference_age, repair_effect=repair_effect, calendar=calendar
    )
    estimator = Estimator(read_one_group(log), request)
    specification = estimator.leader()
    densities = estimator.densities(specification)
    named = dict(zip(_names(len(densities)), densities, strict=True))
    with build(named[""]) if "" in named else build_side_by_side(named) as built:
        text = json.dumps(asdict(specification)).encode()
        pm.Data(_SPECIFICATION, np.frombuffer(text, np.uint8).astype(np.int32))
    return built


def from_pymc(log: Source | FailureLog, model: pm.Model, idata: Any, *, seed: int = 0) -> Fit:  # noqa: ANN401
    """Make a fit of your own draws, to schedule, check and cost like any other.

    Parameters
    ----------
    log : FailureLog, path or DataFrame
        The log that `build_model` was given.
    model : pymc.Model
        What `build_model` gave, with anything that you added or set by ``pm.do``.
    idata : InferenceData or DataTree
        Its draws, in two chains or more.
    seed : int, default 0
        For the unit effects and the forecasts.

    Returns
    -------
    Fit
        Its ``method`` is "given". Its diagnostics cover your variables too, and if they fail no
        unit is committed. It cannot be updated, since what you added is not known here.

    Raises
    ------
    InputError
        If the log, the model and the draws do not belong together.

    Notes
    -----
    Only the draws of the model's own parameters are read. What you add reaches a forecast by
    moving those, and cannot change the process that they describe.

    Examples
    --------
    A bench test has measured the shape as 2.4, give or take 0.05:

    >>> import prognostics as pg
    >>> import pymc as pm
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> with pg.build_model(log) as model:
    ...     bench = pm.Normal("bench", model["beta"], 0.05, observed=2.4)
    ...     idata = pm.sample(chains=4, target_accept=0.9, random_seed=1, progressbar=False)
    >>> fit = pg.from_pymc(log, model, idata)
    >>> print(fit.summary().loc["beta", "q50"].round(1))
    2.4
    """
    if _SPECIFICATION not in getattr(model, "named_vars", ()):
        raise InputError("model must be one that build_model gave, or a copy of it.")
    records, given = read_one_group(log), GivenDraws(model, idata)
    given.require_data(_SPECIFICATION, stored := model[_SPECIFICATION].get_value())
    known = FleetModel.from_dict(json.loads(stored.astype(np.uint8).tobytes()))
    columns = {*(term.column for term in known.terms), *known.categories}
    if absent := columns - set(Covariates.of(records).table):
        raise InputError(f"This log lacks the model's covariates: {listed(sorted(absent))}.")
    request = Request(
        known.family_name,
        known.pooling,
        known.priors,
        known.reference_age,
        seed,
        repair_effect=known.repair_effect,
        calendar="auto" if known.has_calendar else "none",
    )
    densities = Estimator(records, request).densities(known)
    samples = tuple(
        given.sample_of(density, name and f"{name}::")
        for name, density in zip(_names(len(densities)), densities, strict=True)
    )
    member = Member(known, samples, calendar=densities[0].calendar)
    return Fit(records, request, (member,)).with_warnings()


def _names(densities: int) -> list[str]:
    return [f"unit{position}" for position in range(densities)] if densities > 1 else [""]
