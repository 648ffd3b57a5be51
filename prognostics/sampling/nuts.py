"""NUTS by nutpie: sample a model, diagnose the draws, and retry a poor run."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.sampling import bare_nutpie
from prognostics.sampling.approximate import Proposal, around_modes
from prognostics.sampling.compat import quietly
from prognostics.sampling.density import Density
from prognostics.sampling.diagnostics import Diagnostics

CHAINS = 4
DRAWS = 1000
_ALWAYS = {"chains": CHAINS, "progress_bar": False, "save_warmup": False}
_KEPT_STATS = ("diverging", "energy", "step_size", "n_steps")
_WORTH_THREADS = 1000
"""With fewer records than this, chains in parallel would only queue for Python's lock."""


@dataclass(frozen=True)
class Trace:
    """Points and sampler statistics shaped (chain, draw, ...), and their diagnostics."""

    points: Floats
    stats: dict[str, np.ndarray]
    diagnostics: Diagnostics


def sample(density: Density, *, seed: int, draws: int, near: Proposal | None = None) -> Trace:
    """Sample a density's PyMC model in its unconstrained coordinates, starting ``near`` if given."""
    from prognostics.sampling.compiled import log_density_of

    log_density, start = log_density_of(density), density.start()
    modes = near or (around_modes(density) if density.other_starts else None)

    def initial(seed: int) -> Floats:
        """Dispersed, so that R-hat can see a second mode, but not into one that is far below."""
        rng = np.random.default_rng(seed)
        return modes.draw(1, rng)[0] if modes else rng.uniform(start - 1, start + 1)

    stopped = threading.Event()

    def until_stopped(point: Floats) -> tuple[float, Floats]:
        """A chain stops only between draws. NaN ends one that may have a thousand steps to go."""
        return (np.nan, np.zeros_like(point)) if stopped.is_set() else log_density(point)

    compiled = bare_nutpie.load().compiled_pyfunc.from_pyfunc(
        len(start),
        lambda: until_stopped,
        lambda *_: lambda point: {"point": point.copy()},
        [start.dtype],
        [start.shape],
        ["point"],
        make_initial_point_fn=initial,
    )
    run = partial(_run, compiled, stopped, cores=1 if density.records < _WORTH_THREADS else None)
    progress.step("Sampling")
    trace = run(seed=seed, draws=draws, tune=500, target_accept=0.85)
    if trace.diagnostics.ok:
        return trace
    problems = "; ".join(trace.diagnostics.problems)
    progress.step(f"Sampling again with stricter settings ({problems})")
    trace = run(seed=seed + 1, draws=2 * draws, tune=1500, target_accept=0.99)
    return replace(trace, diagnostics=replace(trace.diagnostics, retried=True))


def _run(compiled: object, stopped: threading.Event, **settings: float | None) -> Trace:
    nutpie, raw = bare_nutpie.load(), bare_nutpie.gives_raw_traces()
    try:
        with quietly():
            # Left to wait by itself, nutpie answers Ctrl-C with the draws that it has so far.
            sampler = nutpie.sample(
                compiled, blocking=False, return_raw_trace=raw, **_ALWAYS, **settings
            )
            try:
                result = sampler.wait()
            except BaseException:
                stopped.set()
                with suppress(RuntimeError):  # a chain that had yet to find its start
                    sampler.cancel()
                raise
    except RuntimeError as error:
        if "initialization" not in str(error) or "PyError" in str(error):
            raise  # nutpie reports an exception in the density as a failed initialization too
        raise InputError(
            "The sampler found no parameter values under which these records are possible. "
            "Check the records for extreme values, and any priors, or try a simpler model."
        ) from error
    stats = bare_nutpie.columns_of(result, ("point", *_KEPT_STATS))
    points = stats.pop("point")
    return Trace(points, stats, Diagnostics.of([points], int(stats["diverging"].sum())))
