"""The calendar integrated out of a likelihood, by Laplace's method.

The likelihood is read at the calendar's mode given the other parameters, and charged with the
prior there. That mode is linear in some *features* of the parameters: the log of the curve's rise
over bins of age, and the coefficients. Where age and the calendar are one axis, a change in the
curve is then undone by the calendar, and only the calendar's prior stands against it.
"""

from dataclasses import dataclass, replace
from typing import Self

from prognostics.sampling.namespace import Namespace, Tensor


@dataclass(frozen=True)
class ConditionalMode:
    """The data of that approximation, about the ``features`` at the joint mode.

    Attributes
    ----------
    log_ages
        The edges of the bins of age.
    log_factors, slopes
        By period at the joint mode, and their change with each feature.
    log_weight, gradient, curvature
        The log of the prior times the posterior's volume, as a quadratic in the features.
    """

    log_ages: Tensor
    features: Tensor
    log_factors: Tensor
    slopes: Tensor
    log_weight: Tensor
    gradient: Tensor
    curvature: Tensor

    def times(self, share: float) -> Self:
        """With a share of what it adds to the log-likelihood."""
        names = "log_weight", "gradient", "curvature"
        return replace(self, **{name: share * getattr(self, name) for name in names})

    def at(self, xp: Namespace, features: Tensor) -> tuple[Tensor, Tensor]:
        """The log factors, and what integrating them out adds to the log-likelihood there."""
        change = features - self.features
        added = xp.total(change * (self.gradient - change @ self.curvature / 2))
        return self.log_factors + change @ self.slopes, self.log_weight + added
