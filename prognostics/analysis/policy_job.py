"""A policy named with its options, as on the command line or in a pipeline file."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from prognostics._util.options import Option
from prognostics.analysis.policy_options import READERS
from prognostics.errors import InputError, PrognosticsWarning, listed, require_known
from prognostics.errors.notices import Notice, argument, input_error, joined, say
from prognostics.life.limit import Limit
from prognostics.maintenance.catalogue import POLICIES, options_of_policy, terms_of_policy
from prognostics.maintenance.costed import Costed
from prognostics.maintenance.imperfect_pm import UNKNOWN_PM, ImperfectPM
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import Diagnosed
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.records.options import ReadOptions

if TYPE_CHECKING:
    from prognostics.failures.fit import Fit
    from prognostics.records.log import FailureLog
    from prognostics.sampling.sampled_fit import SampledFit

Member = TypeVar("Member")

_OF_THE_MODEL = ("model", "pooling", "repair_effect", "distribution")
_OF_THE_FIT = ("for_group", "seed", "pm_interval", *_OF_THE_MODEL)
_BROWN_PROSCHAN = "plp, with a PM that renews a unit or does nothing"


@dataclass(frozen=True, eq=False)
class PolicyJob:
    """A checked policy, and where its model is to come from."""

    policy: Policy
    parameters: dict[str, object]
    current: dict[str, float] | None
    posterior: Path | None = None
    records: Path | None = None
    for_group: str | None = None
    seed: int = 0
    model: str = "auto"
    pooling: str = "auto"
    repair_effect: str | None = None
    pm_interval: float | None = None
    distribution: str | None = None

    @classmethod
    def of(cls, table: Mapping[str, object], folder: Path = Path()) -> PolicyJob:
        """Check a ``[[policy]]`` table: ``name``, and the command's options with underscores.

        No file is read. Paths are taken relative to ``folder``.
        """
        table = {key: value for key, value in table.items() if value is not None}
        if "name" not in table:
            raise InputError(f"A policy needs a name, one of: {', '.join(POLICIES)}.")
        require_known("policy", name := str(table.pop("name")), POLICIES)
        kind, known = POLICIES[name], options_of_policy(POLICIES[name])
        listing = kind.listing
        for key in table:
            require_known(f"{name} option", key, known)
        given = {key: READERS[known[key].written](key, value) for key, value in table.items()}
        if missing := [key for key in known if known[key].default is MISSING and key not in given]:
            raise input_error("Give {} for the {} policy.", _both(missing), name)
        if "posterior" in given and "records" in given:
            raise input_error("Give {arg.posterior} or {arg.records}, not both.")
        if "records" not in given and (stated := [key for key in _OF_THE_MODEL if key in given]):
            raise input_error("Give {} only with {arg.records}, to fit.", _both(stated))
        if given.keys() & {"posterior", "records"} and given.keys() & set(listing.from_failures):
            numbers = _both(listing.from_failures)
            raise input_error("Give {}, or a fit of the failures, not both.", numbers)

        def pick(options: Iterable[Option], prefix: str = "") -> dict[str, Any]:
            return {o.name.removeprefix(prefix): given[o.name] for o in options if o.name in given}

        job = cls(
            policy=kind(**pick(terms_of_policy(kind))),
            parameters=pick(listing.model_options()),
            current=pick(listing.practice_options(), "current_") or None,
            **{key: folder / given[key] for key in ("posterior", "records") if key in given},
            **{key: given[key] for key in _OF_THE_FIT if key in given},
        )
        if job.current:
            job.policy._checked(job.current)
        if not (job.posterior or job.records or job.uses_fleet_fit):
            for key in given.keys() & {"for_group", "pm_interval"}:
                raise InputError(
                    argument(key) + " needs a fit of the failures, from a posterior or records."
                )
            job.policy._timed(None)._model(None, job.parameters)
        return job

    @property
    def name(self) -> str:
        return self.policy.listing.wording.policy

    @property
    def uses_fleet_fit(self) -> bool:
        """Whether it brings no model of its own, and so is solved on the pipeline's fit."""
        stands_for = self.policy.listing.from_failures
        has_own = self.posterior or self.records or self.parameters.keys() & stands_for
        return bool(stands_for and not has_own)

    def solve(
        self,
        fits: Mapping[str, Diagnosed] | None = None,
        *,
        keep: Path | None = None,
        reading: ReadOptions | None = None,
    ) -> Decision:
        """Find the best decision.

        Parameters
        ----------
        fits
            The fleet's fit by group, for a job that has no model of its own.
        keep
            Where to save the posterior fitted to ``records``. A policy with records of its own
            reuses that file, without PyMC, for as long as the records and the seed stay the same.
        reading
            Options for the reader of ``records``.
        """
        if keep and not self.records:
            raise input_error(
                "Give {arg.records} to fit: without them there is no posterior to save."
            )
        optimize = partial(self.policy.optimize, current=self.current, **self.parameters)
        fleet = cast("Fit", self._of_group(fits)) if fits and self.uses_fleet_fit else None
        if not (self.posterior or self.records or (fleet and self._lacks_pm(fleet))):
            return optimize(fleet and self._planned(fleet))
        fetch = self._own_fit if self.policy.listing.records else self._failure_fit
        # A fit's warnings become the decision's notices.
        with warnings.catch_warnings(action="ignore", category=PrognosticsWarning):
            if fleet:
                fit, model, described, notices = self._brown_proschan_fit(fleet.records, None)
            else:
                fit, model, described, notices = fetch(keep, reading or ReadOptions())
        decision = optimize(fit)
        source = Notice("model", f"The model is {described} ({fit.diagnostics}).", about="model")
        return replace(
            decision,
            details={**decision.details, "model": model, **fit.posterior_facts()},
            notices=(source, *notices, *decision.notices),
        )

    def _of_group(self, groups: Mapping[str, Member]) -> Member:
        if self.for_group is None:
            if len(groups) > 1:
                raise input_error(
                    "The records are in groups: {}. Give {arg.for_group}.", listed(groups)
                )
            return next(iter(groups.values()))
        if list(groups) == [""]:
            raise input_error("{arg.for_group} needs records that are read in groups.")
        require_known("group", self.for_group, groups)
        return groups[self.for_group]

    def _failure_fit(self, keep: Path | None, reading: ReadOptions) -> _Fetched:
        from prognostics.failures.fit import Fit, fit
        from prognostics.life.pricing import priced
        from prognostics.loading import load_fit
        from prognostics.records.log import read_log
        from prognostics.validation.assessment import assess

        of_pm = self.policy if isinstance(self.policy, ImperfectPM) else None
        if self.records:
            log = self._of_group(read_log(self.records, reading).split())
            if isinstance(self.policy, Costed):  # before any time goes on fitting
                priced(self.policy._limit, log)
            if of_pm and of_pm.ineffective_prob is None:
                serviced = (log.events["event"] == "pm").any()
                if serviced and self.repair_effect in (None, "minimal"):
                    return self._brown_proschan_fit(log, keep)
                if not (serviced or of_pm._states_pm):
                    mend = say(" These have none: map them with {events}.", events={"TYPE": "pm"})
                    raise InputError(UNKNOWN_PM + mend)
            found = fit(
                log,
                self.model,
                pooling=self.pooling,
                seed=self.seed,
                repair_effect=self.repair_effect or self.policy.listing.repair_effect,
                distribution=self.distribution,
            )
            notices = log.notices
        else:
            load = load_fit if of_pm else Fit.load
            found, notices = load(str(self.posterior), self.for_group), ()
            if not isinstance(found, Fit):
                return _Fetched(found, self.name, _BROWN_PROSCHAN, getattr(found, "notices", ()))
        if self._lacks_pm(found):
            return self._brown_proschan_fit(found.records, keep)
        if keep:
            found.save(keep)
        repairs = "" if found.repair_effect == "minimal" else f", {found.repair_effect} repairs"
        alone = f"{found.model}{repairs}, pooling {found.pooling}"
        described = f"a blend of {found.posteriors}" if len(found.members) > 1 else alone
        notices = (*notices, *found.notices, *assess(found, Limit(), None).notices)
        return _Fetched(self._planned(found), found.model, described, notices)

    def _planned(self, fit: Fit) -> Fit:
        return fit if self.pm_interval is None else fit.with_pm_interval(self.pm_interval)

    def _lacks_pm(self, fit: Fit) -> bool:
        """Whether the policy must know what a PM does, and only the fit's records can tell it."""
        asks = isinstance(self.policy, ImperfectPM) and not self.policy._states_pm
        return asks and not fit.learns_pm and len(fit.histories.pm_age) > 0

    def _brown_proschan_fit(self, log: FailureLog, keep: Path | None) -> _Fetched:
        from prognostics.maintenance.models.fit import fit_records

        if self.model not in ("auto", "plp") or self.parameters:
            raise InputError(
                "The chance that a PM does nothing is learned for an average unit under plp. For "
                "another model, or for one unit, "
                + say("give a {arg.repair_effect} of kijima1 or kijima2.")
            )
        policy = cast(ImperfectPM, self.policy)
        if policy.repair_cost is None or policy.downtime_cost:
            raise input_error(
                "The chance that a PM does nothing is learned without the costs and downtimes on "
                "record. Give the whole cost of a failure as {arg.repair_cost}, or give a "
                "{arg.repair_effect} of kijima1 or kijima2."
            )
        prior = policy.ineffective_prior
        found = fit_records(
            self.name, log, seed=self.seed, keep=keep, pooling=self.pooling, ineffective_prior=prior
        )
        notices = found.notices
        if len(log.covariates.columns) or log.changes is not None:
            text = "Covariates and changes are left to the unit effects."
            notices += (Notice("covariates_unused", text, about="model"),)
        return _Fetched(found, "plp", _BROWN_PROSCHAN, notices)

    def _own_fit(self, keep: Path | None, reading: ReadOptions) -> _Fetched:
        from prognostics.maintenance.models.fit import PolicyFit, fit_records

        if self.records:
            law = getattr(self.policy, "load_law", None)
            fit = partial(fit_records, seed=self.seed, load_law=law)
            found = fit(self.name, self.records, keep=keep, **vars(reading))
        else:
            found = PolicyFit.load(str(self.posterior))
        return _Fetched(found, self.name, found.policy, found.notices)


def _both(names: Iterable[str]) -> str:
    return joined(" and ", map(argument, names))


class _Fetched(NamedTuple):
    fit: SampledFit
    model: str
    described: str
    notices: tuple[Notice, ...]
