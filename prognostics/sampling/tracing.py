"""A density's key in the compile cache, found by tracing its prior and likelihood.

The expression that they build decides the compiled code, whichever classes and files they are
written in. Running them on symbolic tensors gives a digest of it, without loading PyTensor.
"""

from typing import NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from prognostics.sampling.code_key import digest
from prognostics.sampling.density import Density, map_arrays, named_arrays
from prognostics.sampling.namespace import Tensor

_MOST_DIMENSIONS = 3


class _UnknownDimensionsError(Exception):
    """The code asks for the ``ndim`` of the tensor with this digest."""


class _Tracer(NDArrayOperatorsMixin):
    """A symbolic tensor or namespace that holds only a digest of the operations that made it.

    ``ndims`` holds the number of dimensions that is assumed for some tensors, by their digests.
    """

    def __init__(self, ndims: dict[str, int], *made_of: object) -> None:
        self._ndims, self._digest = ndims, digest(made_of)

    def __repr__(self) -> str:
        return f"<traced {self._digest}>"

    @property
    def ndim(self) -> int:
        if self._digest not in self._ndims:
            raise _UnknownDimensionsError(self._digest)
        return self._ndims[self._digest]

    def __getattr__(self, name: str) -> "_Tracer":
        if name.startswith("_"):
            raise AttributeError(name)
        return _Tracer(self._ndims, "attribute", self, name)

    def __call__(self, *arguments: object, **options: object) -> "_Tracer":
        return _Tracer(self._ndims, "call", self, arguments, options)

    def __getitem__(self, index: object) -> "_Tracer":
        return _Tracer(self._ndims, "index", self, index)

    def __array_ufunc__(self, ufunc: np.ufunc, *arguments: object, **options: object) -> "_Tracer":
        return _Tracer(self._ndims, "ufunc", ufunc.__name__, arguments, options)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Only a real tensor could answer this.")

    __bool__ = __len__ = __iter__ = __index__ = __array__ = _refuse


def density_key(density: Density) -> str | None:
    """None if it cannot be traced. Its data count by their names and types, not their values."""
    supports = [(each.name, each.size, each.bounds) for each in density.parameters]
    types = {n: (np.asarray(a).dtype, np.ndim(a)) for n, a in named_arrays(density.data).items()}
    try:
        return digest((supports, types, _traced(density, {})))
    except Exception:  # if the fault is the density's, compiling it raises it again
        return None


def _traced(density: Density, ndims: dict[str, int]) -> list[object]:
    """The prior and the likelihood, under every answer to the code's questions about ``ndim``."""
    xp: Tensor = _Tracer(ndims, "namespace")
    p = {each.name: _Tracer(ndims, "parameter", each.name) for each in density.parameters}
    data = map_arrays(density.data, lambda name, _: _Tracer(ndims, "data", name))
    try:
        return [density.log_prior(xp, p, data), density.log_likelihood(xp, p, data)]
    except _UnknownDimensionsError as question:
        (tensor,) = question.args
    return [_traced(density, ndims | {tensor: ndim}) for ndim in range(_MOST_DIMENSIONS + 1)]
