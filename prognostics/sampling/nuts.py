"""NUTS by nutpie: sample a model, diagnose the draws, and retry a poor run."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.sampling.approximate import Proposal, around_modes, scattered
from prognostics.sampling.compat import importing, quietly
from prognostics.sampling.density import Density
from prognostics.sampling.diagnostics import Diagnostics

if TYPE_CHECKING:
    from prognostics.sampling.compiled import CompiledDensity

CHAINS = 4
DRAWS = 1000
_ALWAYS = {"chains": CHAINS, "progress_bar": False, "save_warmup": False}
KEPT_STATS = ("diverging", "energy", "step_size", "n_steps")
_TRIES = 100
_BETWEEN_REPORTS = 0.5  # seconds
_DATA_SIZE_FOR_THREADS = 5000
"""With fewer numbers in the data, parallel chains would only queue for Python's lock."""


@dataclass(frozen=True)
class Trace:
    """Points and sampler statistics shaped (chain, draw, ...), and their diagnostics."""

    points: Floats
    stats: dict[str, np.ndarray]
    diagnostics: Diagnostics


def sample(
    density: Density, *, seed: int, draws: int, near: Proposal | None = None, retry: bool = True
) -> Trace:
    """Sample a density's PyMC model in its unconstrained coordinates, from ``near`` if given."""
    from prognostics.sampling.compiled import CompiledDensity

    log_density, start = CompiledDensity(density), density.start()
    modes = near or (around_modes(density) if density.other_starts else None)

    def initial(seed: int) -> Floats:
        """Dispersed, so that R-hat can see a second mode, but not into one that is far below."""
        rng = np.random.default_rng(seed)
        return modes.draw(1, rng)[0] if modes else scattered(start, 1, rng)[0]

    # Where nutpie finds no start, its other chains outlive the error and crash Python as it exits.
    if not any(np.isfinite(np.append(*log_density(initial(at)))).all() for at in range(_TRIES)):
        raise InputError(
            "The sampler found no parameter values under which these records are possible. "
            "Check the records for extreme values, and any priors, or try a simpler model."
        )
    run = partial(_run, log_density, initial)
    progress.step("Sampling")
    trace = run(seed=seed, draws=draws, tune=500, target_accept=0.85)
    if trace.diagnostics.ok or not retry:
        return trace
    problems = "; ".join(trace.diagnostics.problems)
    progress.step(f"Sampling again with stricter settings ({problems})")
    trace = run(seed=seed + 1, draws=2 * draws, tune=1500, target_accept=0.99)
    return replace(trace, diagnostics=replace(trace.diagnostics, retried=True))


def _run(density: CompiledDensity, initial: Callable[[int], Floats], **settings: float) -> Trace:
    with importing():
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    drawn, planned = 0, CHAINS * (settings["tune"] + settings["draws"])
    cores = 1 if density.data_size < _DATA_SIZE_FOR_THREADS else None

    def record(point: Floats) -> dict[str, Floats]:
        nonlocal drawn
        drawn += 1
        return {"point": point.copy()}

    model = from_pyfunc(
        density.size,
        make_logp_fn=lambda: density.unchecked,
        make_expand_fn=lambda *_: record,
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(density.size,)],
        expanded_names=["point"],
        make_initial_point_fn=initial,
    )
    with quietly():
        # Left to wait by itself, nutpie answers Ctrl-C with the draws that it has so far.
        sampler = nutpie.sample(model, blocking=False, cores=cores, **_ALWAYS, **settings)
        try:
            result = _awaited(sampler.wait, lambda: drawn / planned)
        except BaseException:
            density.stop()
            with suppress(RuntimeError):  # a chain that had yet to find its start
                sampler.cancel()
            raise
    points = result["posterior"]["point"].to_numpy()
    stats = {name: result["sample_stats"][name].to_numpy() for name in KEPT_STATS}
    return Trace(points, stats, Diagnostics.of([points], int(stats["diverging"].sum())))


def _awaited(wait: Callable[..., Any], share_done: Callable[[], float]) -> Any:  # noqa: ANN401
    while True:
        with suppress(TimeoutError):
            return wait(timeout=_BETWEEN_REPORTS)
        progress.done(share_done())
