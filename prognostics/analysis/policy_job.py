"""A policy named with its options, as on the command line or in a pipeline file."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from prognostics._util.arguments import as_whole
from prognostics._util.options import NumberOrNever, Option
from prognostics.errors import InputError, PrognosticsWarning, listed, require_known, unknown
from prognostics.maintenance.catalogue import POLICIES, options_of_policy, terms_of_policy
from prognostics.maintenance.load_sharing import Part
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import Diagnosed
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.records.options import ReadOptions

if TYPE_CHECKING:
    from prognostics.sampling.sampled_fit import SampledFit

Member = TypeVar("Member")


@dataclass(frozen=True, eq=False)
class PolicyJob:
    """A checked policy, and where its model is to come from."""

    policy: Policy
    parameters: dict[str, object]
    current: dict[str, float] | None
    posterior: Path | None
    records: Path | None
    for_group: str | None
    seed: int
    model: str
    pooling: str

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
        given = {key: _READERS[known[key].written](key, value) for key, value in table.items()}
        if missing := [key for key in known if known[key].default is MISSING and key not in given]:
            raise InputError(f"Give {' and '.join(missing)} for the {name} policy.")
        if "posterior" in given and "records" in given:
            raise InputError("Give posterior or records, not both.")
        if "records" not in given and given.keys() & {"model", "pooling"}:
            raise InputError("Give model and pooling only with records, which they fit.")
        if given.keys() & {"posterior", "records"} and given.keys() & set(listing.from_failures):
            numbers = " and ".join(listing.from_failures)
            raise InputError(f"Give {numbers}, or a fit of the failures, not both.")

        def pick(options: Iterable[Option], prefix: str = "") -> dict[str, Any]:
            return {o.name.removeprefix(prefix): given[o.name] for o in options if o.name in given}

        job = cls(
            policy=kind(**pick(terms_of_policy(kind))),
            parameters=pick(listing.model_options()),
            current=pick(listing.practice_options(), "current_") or None,
            posterior=folder / given["posterior"] if "posterior" in given else None,
            records=folder / given["records"] if "records" in given else None,
            for_group=given.get("for_group"),
            seed=given.get("seed", 0),
            model=given.get("model", "auto"),
            pooling=given.get("pooling", "auto"),
        )
        if job.current:
            job.policy._checked(job.current)
        if not (job.posterior or job.records or job.uses_fleet_fit):
            if job.for_group:
                raise InputError(
                    "for_group needs a fit of the failures, from a posterior or records."
                )
            job.policy._model(None, job.parameters)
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
            raise InputError("Give records to fit: without them there is no posterior to save.")
        optimize = partial(self.policy.optimize, current=self.current, **self.parameters)
        if not (self.posterior or self.records):
            return optimize(self._of_group(fits) if fits and self.uses_fleet_fit else None)
        fetch = self._own_fit if self.policy.listing.records else self._failure_fit
        # A fit's warnings become the decision's notes.
        with warnings.catch_warnings(action="ignore", category=PrognosticsWarning):
            fit, model, described, notes = fetch(keep, reading or ReadOptions())
        decision = optimize(fit)
        return replace(
            decision,
            details={**decision.details, "model": model, **fit.posterior_facts()},
            notes=(f"The model is {described} ({fit.diagnostics}).", *notes, *decision.notes),
        )

    def _of_group(self, groups: Mapping[str, Member]) -> Member:
        if self.for_group is None:
            if len(groups) > 1:
                raise InputError(f"The records are in groups: {listed(groups)}. Give for_group.")
            return next(iter(groups.values()))
        if list(groups) == [""]:
            raise InputError("for_group needs records that are read in groups.")
        require_known("group", self.for_group, groups)
        return groups[self.for_group]

    def _failure_fit(self, keep: Path | None, reading: ReadOptions) -> _Fetched:
        from prognostics.failures.fit import Fit, fit
        from prognostics.records.log import read_log

        if self.records:
            log = self._of_group(read_log(self.records, reading).split())
            found, notes = fit(log, self.model, pooling=self.pooling, seed=self.seed), log.notes
            if keep:
                found.save(keep)
        else:
            found, notes = Fit.load(str(self.posterior), self.for_group), ()
        alone = f"{found.model}, pooling {found.pooling}"
        described = f"a blend of {found.shares}" if found.shares else alone
        return _Fetched(found, found.model, described, (*notes, *found.warnings))

    def _own_fit(self, keep: Path | None, reading: ReadOptions) -> _Fetched:
        from prognostics.maintenance.models.fit import PolicyFit, fit_records

        if self.records:
            law = getattr(self.policy, "load_law", None)
            fit = partial(fit_records, seed=self.seed, load_law=law)
            found = fit(self.name, self.records, keep=keep, **vars(reading))
        else:
            found = PolicyFit.load(str(self.posterior))
        return _Fetched(found, self.name, found.policy, found.notes)


class _Fetched(NamedTuple):
    fit: SampledFit
    model: str
    described: str
    notes: tuple[str, ...]


def _number(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} must be a number, not {value!r}.")
    return value


def _number_or_never(key: str, value: object) -> float:
    if not isinstance(value, str):
        return _number(key, value)
    try:
        return math.inf if value.strip().lower() == "never" else float(value)
    except ValueError:
        raise InputError(f"{key} must be a number or never, not {value!r}.") from None


def _whole(key: str, value: object) -> int:
    return as_whole(key, _number(key, value))


def _text(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Path | int):
        raise InputError(f"{key} must be text, not {value!r}.")
    return str(value)


def _pair(key: str, value: object) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{key} must be two numbers, such as [2, 6], not {value!r}.")
    return tuple(_number(key, item) for item in value)


def _parts(key: str, value: object) -> list[Part]:
    known = [field.name for field in fields(Part)]
    if not isinstance(value, list | tuple) or not all(isinstance(p, Mapping) for p in value):
        raise InputError(f"{key} must be a list of tables with the keys {', '.join(known)}.")
    for part in value:
        if extra := [name for name in part if name not in known]:
            raise unknown("key of a candidate", extra[0], known)
        if not {"base_rate", "load_exponent"} <= part.keys():
            raise InputError("Each candidate needs a base_rate and a load_exponent.")
        for name, item in part.items():
            _number(name, item)
    return [Part(**part) for part in value]


_READERS: dict[object, Callable[[str, object], Any]] = {
    float: _number,
    int: _whole,
    str: _text,
    Path: _text,
    NumberOrNever: _number_or_never,
    tuple[float, float]: _pair,
    list[Part]: _parts,
}
