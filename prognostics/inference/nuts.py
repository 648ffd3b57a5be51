"""NUTS by nutpie: compile a model once, sample it for any data, and retry a poor run."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prognostics import progress
from prognostics.errors import InputError
from prognostics.inference.compat import data_names, quietly
from prognostics.inference.density import Density
from prognostics.inference.diagnostics import Diagnostics
from prognostics.processes.arrays import Floats
from prognostics.processes.observations import named_arrays

CHAINS = 4
DRAWS = 1000
_KEPT_STATS = ("diverging", "energy", "step_size", "n_steps")

_compiled: dict[Hashable, Any] = {}


@dataclass(frozen=True)
class Trace:
    """Variables and sampler statistics shaped (chain, draw, ...), and their diagnostics."""

    draws: dict[str, Floats]
    stats: dict[str, Any]
    diagnostics: Diagnostics


def sample(model: Any, *, seed: int, draws: int = DRAWS) -> Trace:
    """Sample any ``pm.Model``. The trace holds its free variables and deterministics."""
    names = [variable.name for variable in model.free_RVs + model.deterministics]
    return _sample_compiled(_compile(model), names, seed, draws)


def sample_density(density: Density, *, seed: int, draws: int = DRAWS) -> Trace:
    """Sample a density, compiling its PyMC model only if its structure is new to this process."""
    arrays = named_arrays(density.data)
    structure = (type(density), density.structure, tuple(arrays))
    if structure not in _compiled:
        progress.step("Loading PyMC")
        from prognostics.inference.pymc_model import build

        _compiled[structure] = _compile(build(density))
    compiled = _compiled[structure]
    start = density.start()
    compiled = replace(
        compiled.with_data(**{name: arrays[name] for name in data_names(compiled)}),
        # Dispersed starts, so that R-hat can see a second mode.
        initial_point_func=lambda at: start + np.random.default_rng(at).uniform(-1, 1, len(start)),
    )
    return _sample_compiled(compiled, [each.name for each in density.parameters], seed, draws)


def _compile(model: Any) -> Any:
    progress.step("Compiling the model")
    with quietly():
        import nutpie
        import pytensor

        # Nutpie compiles the density with Numba whatever these say. They spare a C compiler, and
        # seconds, for its helper functions, each of which runs once.
        with pytensor.config.change_flags(mode="FAST_COMPILE", cxx="", blas__ldflags=""):
            return nutpie.compile_pymc_model(model)


def _sample_compiled(compiled: Any, names: list[str], seed: int, draws: int) -> Trace:
    progress.step("Sampling")
    trace = _run(compiled, names, seed, draws=draws, tune=500, target_accept=0.85)
    if trace.diagnostics.ok:
        return trace
    progress.step(
        f"Sampling again with stricter settings ({'; '.join(trace.diagnostics.problems)})"
    )
    trace = _run(compiled, names, seed + 1, draws=2 * draws, tune=1500, target_accept=0.99)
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
