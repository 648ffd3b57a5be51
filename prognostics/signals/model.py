"""The PyMC model of a fleet's signals. Nothing else in this package imports PyMC."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify

from prognostics.signals.gradient import value_and_gradient
from prognostics.signals.parameters import constants, prior
from prognostics.signals.screening import Mode
from prognostics.signals.tracks import Tracks


def _evaluate(*arrays: np.ndarray) -> np.ndarray:
    """Read-only arrays are another type to Numba, and would compile the filter a second time."""
    return value_and_gradient(*(array.copy() for array in arrays))


class KalmanLikelihood(Op):
    """A vector of the log-likelihood and then its gradient, which one pass gives together."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [pt.as_tensor_variable(value) for value in inputs], [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        outputs[0][0] = _evaluate(*inputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True], [False], [False], [False], [False]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        return [cotangents[0][0] * outputs[0][1:], *(DisconnectedType()() for _ in inputs[1:])]

    L_op = pullback  # its name before PyTensor 3


@numba_funcify.register(KalmanLikelihood)
def _compile(op: KalmanLikelihood, **options: Any) -> Any:
    # Linking the filter into the model would optimise it afresh at every level of the call, for
    # many seconds. The detour through Python costs microseconds, and the filter frees the GIL.
    @numba.njit
    def kalman_likelihood(point: Any, fixed: Any, rows: Any, bounds: Any, design: Any) -> Any:
        with numba.objmode(result="float64[::1]"):
            result = _evaluate(point, fixed, rows, bounds, design)
        return result

    return kalman_likelihood


def model_data(mode: Mode, tracks: Tracks) -> dict[str, np.ndarray]:
    """All that varies between fits with the same number of covariates."""
    rows, bounds, design = tracks.packed()
    mean, sd = prior(mode.frame, design.shape[1])
    return {
        "rows": rows,
        "bounds": bounds,
        "design": design,
        "constants": constants(mode.frame),
        "prior_mean": mean,
        "prior_sd": sd,
        "centre": mode.centre,
        "root": mode.root,
    }


def build_signal_model(data: dict[str, np.ndarray]) -> pm.Model:
    """The fleet's parameters, with every unit's start, rate, wander and noise integrated out.

    NUTS moves in coordinates whitened at the posterior mode, where a few leapfrog steps cross the
    whole posterior however many readings there are. The map is linear, so it changes no density.
    """
    with pm.Model() as model:
        given = {name: pm.Data(name, value) for name, value in data.items()}
        whitened = pm.Flat("whitened", shape=len(data["centre"]))
        point = given["centre"] + (given["root"] * whitened).sum(axis=1)
        pm.Potential("prior", -0.5 * (((point - given["prior_mean"]) / given["prior_sd"]) ** 2).sum())
        readings = (given[name] for name in ("constants", "rows", "bounds", "design"))
        likelihood = KalmanLikelihood()(point, *readings)
        pm.Potential("readings", likelihood[0])
    return model
