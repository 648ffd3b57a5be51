"""The PyTensor implementation of the array namespace in ``namespace``."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, disconnected_grad
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from prognostics._util.arrays import Floats
from prognostics.sampling import kernels
from prognostics.sampling.namespace import Namespace, Tensor


class Kernel(Op):
    """A function of ``kernels``: vectors in, and its value and derivatives out."""

    __props__ = ("function",)

    def __init__(self, function: str) -> None:
        self.function = function

    def make_node(self, *vectors: Tensor) -> Apply:
        return Apply(self, list(vectors), [pt.dmatrix()])

    def perform(self, node: Apply, inputs: list[Tensor], outputs: list[Tensor]) -> None:
        outputs[0][0] = getattr(kernels, self.function)(*map(np.ascontiguousarray, inputs))

    def pullback(
        self, inputs: list[Tensor], outputs: list[Tensor], cotangents: list[Tensor]
    ) -> list[Tensor]:
        return [cotangents[0][0] * outputs[0][1 + place] for place in range(len(inputs))]

    L_op = pullback  # its name before PyTensor 3


class Recurrence(Kernel):
    """`kernels.recurrence`, whose gradient is the same recurrence run backwards."""

    def make_node(self, *vectors: Tensor) -> Apply:
        return Apply(self, list(vectors), [pt.dvector()])

    def pullback(
        self, inputs: list[Tensor], outputs: list[Tensor], cotangents: list[Tensor]
    ) -> list[Tensor]:
        nothing = np.zeros(1)
        back = self(pt.concatenate([nothing, inputs[0][:0:-1]]), cotangents[0][::-1])[::-1]
        return [back * pt.concatenate([nothing, outputs[0][:-1]]), back]

    L_op = pullback


@register_funcify_default_op_cache_key(Kernel)
def _compiled_kernel(op: Kernel, **_: object) -> tuple[Callable[..., Floats], int]:
    return getattr(kernels, op.function), 0  # a change of kernel changes the `toolchain`


class ValueAndGradient(Op):
    """A compiled function of a vector and of data, which gives its value and then its gradient."""

    __props__ = ("function",)

    def __init__(self, function: Callable[..., Floats]) -> None:
        self.function = function

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, [pt.as_tensor_variable(value) for value in inputs], [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Tensor], outputs: list[list[Tensor]]) -> None:
        outputs[0][0] = self.function(*inputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[place == 0] for place in range(len(node.inputs))]

    def pullback(
        self, inputs: list[Tensor], outputs: list[Tensor], cotangents: list[Tensor]
    ) -> list[Tensor]:
        return [cotangents[0][0] * outputs[0][1:], *(DisconnectedType()() for _ in inputs[1:])]

    L_op = pullback


@numba_funcify.register(ValueAndGradient)
def _compiled_with_gradient(op: ValueAndGradient, **_: object) -> Callable[..., Floats]:
    return op.function


def _elementwise(function: str, *arguments: Tensor) -> Tensor:
    tensors = pt.broadcast_arrays(*(pt.as_tensor(argument) for argument in arguments))
    value = Kernel(function)(*(tensor.ravel() for tensor in tensors))[0]
    return value.reshape(tensors[0].shape) if tensors[0].ndim else value[0]


class TensorNamespace(Namespace):
    library = pt

    def total(self, terms: Tensor) -> Tensor:
        return pt.sum(terms)

    def total_by(self, terms: Tensor, owner: Tensor, like: Tensor) -> Tensor:
        # Indexing the first axis is what the Numba backend does without falling back to Python.
        totals = pt.zeros((like.shape[-1], *tuple(terms.shape)[:-1]))
        return totals[owner].inc(terms.T).T

    def recurrence(self, kept: Tensor, added: Tensor) -> Tensor:
        return Recurrence("recurrence")(kept, added)

    def constant(self, value: Tensor) -> Tensor:
        return disconnected_grad(value)

    def with_gradient(self, function: Callable[..., Floats], *inputs: Tensor) -> Tensor:
        """The value of a `ValueAndGradient`. NumPy, which needs no gradient, has none."""
        return ValueAndGradient(function)(*inputs)[0]

    def log_gamma(self, x: Tensor) -> Tensor:
        return _elementwise("log_gamma", x)

    def log_normal_tail(self, z: Tensor) -> Tensor:
        return _elementwise("log_normal_tail", z)

    def normal_score(self, cumulative: Tensor) -> Tensor:
        return _elementwise("normal_score", cumulative)

    def log_gamma_tail(self, k: Tensor, x: Tensor) -> Tensor:
        return _elementwise("log_gamma_tail", k, x)

    def log_beta_cdf(self, p: Tensor, q: Tensor, x: Tensor) -> Tensor:
        return _elementwise("log_beta_cdf", p, q, x)


TENSORS = TensorNamespace()
