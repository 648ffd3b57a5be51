"""NUTS by nutpie: sample a model, diagnose the draws, and retry a poor run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.sampling.compat import compiling, quietly
from prognostics.sampling.density import Density
from prognostics.sampling.diagnostics import Diagnostics

CHAINS = 4
DRAWS = 1000
_KEPT_STATS = ("diverging", "energy", "step_size", "n_steps")
_WORTH_THREADS = 1000
"""With fewer records than this, chains in parallel would only queue for Python's lock."""


@dataclass(frozen=True)
class Trace:
    """Variables and sampler statistics shaped (chain, draw, ...), and their diagnostics."""

    draws: dict[str, Floats]
    stats: dict[str, Any]
    diagnostics: Diagnostics


def sample(model: Any, *, seed: int, draws: int = DRAWS) -> Trace:
    """Sample any ``pm.Model``. The trace holds its free variables and deterministics."""
    progress.step("Compiling the model")
    with compiling():
        import nutpie

        compiled = nutpie.compile_pymc_model(model)
    names = [variable.name for variable in model.free_RVs + model.deterministics]
    return _sample_compiled(compiled, names, seed, draws)


def sample_density(density: Density, *, seed: int, draws: int = DRAWS) -> Trace:
    """Sample a density's PyMC model. The trace holds ``point``, its unconstrained coordinates."""
    with quietly():
        from nutpie.compiled_pyfunc import from_pyfunc

    from prognostics.sampling.compiled import log_density_of

    log_density, start = log_density_of(density), density.start()
    compiled = from_pyfunc(
        len(start),
        lambda: log_density,
        lambda *_: lambda point: {"point": point.copy()},
        [start.dtype],
        [start.shape],
        ["point"],
        # Dispersed starts, so that R-hat can see a second mode.
        make_initial_point_fn=lambda at: np.random.default_rng(at).uniform(start - 1, start + 1),
    )
    cores = 1 if density.records < _WORTH_THREADS else None
    return _sample_compiled(compiled, ["point"], seed, draws, cores=cores)


def _sample_compiled(compiled: Any, names: list[str], seed: int, draws: int, **how: Any) -> Trace:
    progress.step("Sampling")
    trace = _run(compiled, names, seed, draws=draws, tune=500, target_accept=0.85, **how)
    if trace.diagnostics.ok:
        return trace
    progress.step(
        f"Sampling again with stricter settings ({'; '.join(trace.diagnostics.problems)})"
    )
    trace = _run(compiled, names, seed + 1, draws=2 * draws, tune=1500, target_accept=0.99, **how)
    return replace(trace, diagnostics=replace(trace.diagnostics, retried=True))


def _run(compiled: Any, names: list[str], seed: int, **settings: Any) -> Trace:
    import nutpie

    try:
        with quietly():
            result: Mapping[str, Any] = nutpie.sample(
                compiled,
                chains=CHAINS,
                seed=seed,
                progress_bar=False,
                save_warmup=False,
                **settings,
            )
    except RuntimeError as error:
        if "initialization" not in str(error):
            raise
        raise InputError(
            "The sampler found no parameter values under which these records are possible. "
            "Check the records for extreme values, and any priors, or try a simpler model."
        ) from error
    draws = {name: result["posterior"][name].to_numpy() for name in names}
    stats = {name: result["sample_stats"][name].to_numpy() for name in _KEPT_STATS}
    return Trace(draws, stats, Diagnostics.of(draws.values(), int(stats["diverging"].sum())))
