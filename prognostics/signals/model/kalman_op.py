"""The compiled likelihood as a PyTensor operation. Importing this module imports PyTensor."""

from collections.abc import Callable

import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify

from prognostics._util.arrays import Floats
from prognostics.sampling.namespace import Tensor
from prognostics.signals.model.gradient import value_and_gradient


class KalmanLikelihood(Op):
    """A vector of the log-likelihood and then its gradient, which one pass gives together."""

    __props__ = ()

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, [pt.as_tensor_variable(value) for value in inputs], [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Tensor], outputs: list[list[Tensor]]) -> None:
        outputs[0][0] = value_and_gradient(*inputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True], [False], [False], [False], [False]]

    def pullback(
        self, inputs: list[Tensor], outputs: list[Tensor], cotangents: list[Tensor]
    ) -> list[Tensor]:
        return [cotangents[0][0] * outputs[0][1:], *(DisconnectedType()() for _ in inputs[1:])]

    L_op = pullback  # its name before PyTensor 3


@numba_funcify.register(KalmanLikelihood)
def _compile(op: KalmanLikelihood, **options: object) -> Callable[..., Floats]:
    return value_and_gradient
