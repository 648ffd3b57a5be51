"""The array functions that likelihoods and priors are written in.

Code that takes a namespace ``xp`` runs on NumPy, for many draws at once, and on PyTensor, for the
sampler (see ``tensors``). Records lie along the last axis. In NumPy a parameter is a
column of draws; in PyTensor it is a scalar.
"""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

Tensor: TypeAlias = Any  # a NumPy array or a PyTensor variable
Values: TypeAlias = Mapping[str, Tensor]


class Namespace:
    """The NumPy implementation, which also defines the interface."""

    library: ModuleType = np

    def __getattr__(self, name: str) -> Callable[..., Tensor]:
        """exp, log, sqrt and the like are spelt the same in both libraries."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.library, name)

    def total(self, terms: Tensor) -> Tensor:
        """The sum over records."""
        return np.add.reduce(terms, axis=-1, keepdims=True)

    def total_by(self, terms: Tensor, owner: Tensor, like: Tensor) -> Tensor:
        """The sum over each owner's records. ``owner`` is sorted, and indexes ``like``."""
        first = np.flatnonzero(np.diff(owner, prepend=-1))
        present = owner[first]
        totals = np.zeros((*terms.shape[:-1], like.shape[-1]))
        totals[..., present] = np.add.reduceat(terms, first, axis=-1)
        return totals

    def recurrence(self, kept: Tensor, added: Tensor) -> Tensor:
        """x[j] = kept[j] x[j - 1] + added[j] along the records. The first ``kept`` must be 0."""
        from prognostics.sampling import kernels  # Numba is slow to load

        kept = np.broadcast_to(kept, added.shape)
        return kernels.recurrence(np.ravel(kept), np.ravel(added)).reshape(added.shape)

    def constant(self, value: Tensor) -> Tensor:
        """The same value, through which no gradient flows."""
        return value

    def log_gamma(self, x: Tensor) -> Tensor:
        from scipy.special import gammaln

        return gammaln(x)

    def log_normal_tail(self, z: Tensor) -> Tensor:
        """The log of the standard normal survival function."""
        from scipy.special import log_ndtr

        return log_ndtr(-z)

    def normal_score(self, cumulative: Tensor) -> Tensor:
        """The z at which the standard normal has this cumulative hazard."""
        from scipy.special import ndtri_exp

        return -ndtri_exp(-cumulative)

    def log_gamma_tail(self, k: Tensor, x: Tensor) -> Tensor:
        """log Q(k, x), the regularised upper incomplete gamma function."""
        from prognostics.sampling import kernels

        return _elementwise(kernels.log_gamma_tail_value, k, x)

    def log_beta_cdf(self, p: Tensor, q: Tensor, x: Tensor) -> Tensor:
        """log I_x(p, q), the regularised incomplete beta function."""
        from prognostics.sampling import kernels

        return _elementwise(kernels.log_beta_cdf_value, p, q, x)


def _elementwise(kernel: Callable[..., Tensor], *arguments: Tensor) -> Tensor:
    arrays = np.broadcast_arrays(*arguments)
    return kernel(*(np.array(each, float, order="C").ravel() for each in arrays)).reshape(
        arrays[0].shape
    )


NUMPY = Namespace()
