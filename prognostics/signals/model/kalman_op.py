"""The compiled likelihood as a PyTensor operation. Importing this module imports PyTensor."""

from __future__ import annotations

from typing import Any

import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify

from prognostics.signals.model.gradient import value_and_gradient


class KalmanLikelihood(Op):
    """A vector of the log-likelihood and then its gradient, which one pass gives together."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [pt.as_tensor_variable(value) for value in inputs], [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        outputs[0][0] = value_and_gradient(*inputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True], [False], [False], [False], [False]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        return [cotangents[0][0] * outputs[0][1:], *(DisconnectedType()() for _ in inputs[1:])]

    L_op = pullback  # its name before PyTensor 3


@numba_funcify.register(KalmanLikelihood)
def _compile(op: KalmanLikelihood, **options: Any) -> Any:
    return value_and_gradient
