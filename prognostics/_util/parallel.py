"""Independent jobs in this process, in local processes, or on a Dask cluster.

A worker keeps what it has compiled, so it compiles each model structure once. Seeds travel with
the jobs, so the results do not depend on where they ran.
"""

import sys
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Annotated, ClassVar, Generic, TypeAlias, TypeVar

from prognostics._util import progress
from prognostics._util.arguments import make_numbers_plain
from prognostics._util.options import Help
from prognostics.errors import InputError

Key = TypeVar("Key")
Result = TypeVar("Result")
Jobs: TypeAlias = Mapping[Key, Callable[[], Result]]
_Finishing: TypeAlias = Generator[tuple[Key, Result | InputError], None, None]

_WAIT_FOR_CLUSTER = 30  # seconds
_registries: list[tuple[str, str]] = []


def share_with_workers(module: str, name: str) -> None:
    """Send a module's dict of parts with each job, since workers never run the user's script."""
    _registries.append((module, name))


@dataclass(frozen=True)
class Outcomes(Generic[Key, Result]):
    """What each job gave, or why it gave nothing, in the order of the jobs."""

    results: dict[Key, Result]
    failures: dict[Key, str]


@dataclass(frozen=True)
class Workers:
    """Where jobs run."""

    panel: ClassVar = "Parallel work"

    workers: Annotated[int | None, Help("Local processes; by default one per core.", least=1)] = (
        None
    )
    scheduler: Annotated[str | None, Help("Run on this Dask cluster.", "ADDRESS")] = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)

    def run(self, jobs: Jobs[Key, Result], noun: str) -> Outcomes[Key, Result]:
        """Run picklable jobs. Bad input stops only its own job; any other error is raised."""
        processes = min(self.workers or _cores(), len(jobs)) if len(jobs) > 1 else 1
        if self.scheduler is not None:
            finishing = _on_cluster(jobs, self.scheduler)
        elif processes > 1:
            finishing = _in_processes(jobs, processes)
        else:
            finishing = ((key, _attempt(job)) for key, job in jobs.items())
        done = {}
        with closing(finishing):
            for key, outcome in finishing:
                done[key] = outcome
                progress.step(f"Finished {len(done)} of {len(jobs)} {noun}")
        return Outcomes(
            {key: each for key in jobs if not isinstance(each := done[key], InputError)},
            {key: str(done[key]) for key in jobs if isinstance(done[key], InputError)},
        )

    def run_groups(self, jobs: Jobs[str, Result]) -> Outcomes[str, Result]:
        """Run a job for each group of records, and raise `InputError` only if all of them fail."""
        if list(jobs) == [""] and self.scheduler is None:
            return Outcomes({"": jobs[""]()}, {})
        outcomes = self.run(jobs, "groups")
        if not outcomes.results:
            name, why = next(iter(outcomes.failures.items()))
            opening = f"No group could be analysed. For {name}: " if name else ""
            raise InputError(opening + why)
        return outcomes


def _attempt(job: Callable[[], Result]) -> Result | InputError:
    try:
        return job()
    except InputError as error:
        return InputError(str(error))  # without the frames, which hold the job's arrays


def _for_a_worker(job: Callable[[], Result]) -> Callable[[], Result | InputError]:
    """The job, with any parts that the user's script has registered."""
    registries = {(module, name): vars(sys.modules[module])[name] for module, name in _registries}
    return partial(_attempt_with, registries, job)


def _attempt_with(
    registries: Mapping[tuple[str, str], dict], job: Callable[[], Result]
) -> Result | InputError:
    for (module, name), parts in registries.items():
        own = getattr(import_module(module), name)
        own.update(parts | own)
    return _attempt(job)


def _cores() -> int:
    from loky import cpu_count

    return cpu_count()


def _in_processes(jobs: Jobs[Key, Result], processes: int) -> _Finishing[Key, Result]:
    from concurrent.futures.process import BrokenProcessPool

    from prognostics._util.processes import in_processes

    lost = []
    attempts = {key: _for_a_worker(job) for key, job in jobs.items()}
    with closing(in_processes(attempts, processes)) as finishing:
        for key, future in finishing:
            if isinstance(future.exception(), BrokenProcessPool):
                lost.append(key)
            else:
                yield key, future.result()
    # A worker is most often killed for memory, so its jobs get the machine to themselves.
    for key in lost:
        yield key, _attempt(jobs[key])


def _on_cluster(jobs: Jobs[Key, Result], address: str) -> _Finishing[Key, Result]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError(
            "A scheduler needs the cluster extra: pip install 'prognostics[cluster]'."
        ) from error
    try:
        client = Client(address, timeout=_WAIT_FOR_CLUSTER, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_CLUSTER)
        except TimeoutError as error:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from error
        # The scheduler gives the jobs of a worker that dies to another.
        keys = {client.submit(_for_a_worker(job), pure=False): key for key, job in jobs.items()}
        for future in as_completed(keys, loop=client.loop):
            yield keys[future], future.result()
