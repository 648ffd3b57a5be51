"""The calendar and the curve fitted together, by Newton's method on both.

Each round expands the likelihood in the parameters and the log factors, learns the calendar's
variances with the parameters integrated out, and moves to the mode of that expansion.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.threads import one_blas_thread
from prognostics.failures.calendar.mode import ConditionalMode
from prognostics.failures.calendar.posterior import Calendar
from prognostics.failures.calendar.prior import Terms, Watch
from prognostics.failures.calendar.variances import Quadratic, Variances
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.sampling.laplace import hessian_at, mode_near, with_numeric_gradient
from prognostics.sampling.snapshot import to_single

_MOST_ROUNDS, _UNDAMPED, _SWEEPS = 20, 6, 2
_SETTLED = 0.02
"""A move's square, in standard deviations of the likelihood."""
_NUDGE = 1e-4
_LEAST_SHARE = 1e-3  # of a period's own information, that any blend of periods keeps
_WIDEST_SD, _LONGEST_MOVE = 3.0, 2.0
_TRUSTED_SHIFT = 0.5
"""How far a round may move a coordinate, along a ridge that it shares with the calendar."""
_RIDGE = 1e-3


class Joint(Protocol):
    """A posterior of some parameters, as a point, and of the log factors on a grid."""

    histories: Histories
    grid: TimeGrid
    log_ages: Floats
    judges_change: bool

    def log_posterior(self, points: Floats, log_factors: Floats) -> Floats:
        """Without the calendar's prior. Both arguments have rows, which broadcast."""

    def scores(self, points: Floats, log_factors: Floats) -> Floats:
        """Its gradient in the log factors."""

    def features(self, points: Floats) -> Floats: ...


def fit_calendar(joint: Joint, start: Floats, root: Floats) -> Calendar:
    """From the parameters' Laplace approximation without it. It draws no random number."""
    with one_blas_thread(), np.errstate(all="ignore"):
        watch = Watch.of(grid := joint.grid, joint.histories)
        variances = Variances(Terms.of(grid, watch), judges_change=joint.judges_change)
        here = _Expansion.at(joint, start, np.zeros(len(grid)), root)
        for round_ in range(_MOST_ROUNDS):
            given = here.without_parameters(lift := here.lift(variances))
            for _ in range(_SWEEPS):
                variances.sweep(given)
            move = variances.covariance @ variances.marginal(given).linear + lift - here.log_factors
            if move @ here.precision @ move < _SETTLED:
                break
            here = here.moved(joint, move if round_ < _UNDAMPED else move / 2)
        return _summed_up(joint, here, variances, watch)


@dataclass(frozen=True, eq=False)
class _Expansion:
    """The log posterior about some ``log_factors``, and the parameters' mode given those.

    ``scores`` is its gradient in the factors. Its negated Hessian has the blocks ``precision`` (the
    factors), ``own`` (the parameters) and ``cross``, which is shaped (parameter, period).
    """

    point: Floats
    log_factors: Floats
    scores: Floats
    precision: Floats
    cross: Floats
    own: Floats

    @classmethod
    def at(cls, joint: Joint, near: Floats, log_factors: Floats, root: Floats) -> Self:
        def log_posterior(points: Floats) -> Floats:
            return joint.log_posterior(points, log_factors[None])

        point, _ = mode_near(with_numeric_gradient(log_posterior), near, root)
        size, periods = len(point), len(log_factors)
        nudged = log_factors + _NUDGE * np.eye(periods + 1, periods, -1)
        scores, *others = joint.scores(point[None], nudged)
        precision = _positive((scores - others) / _NUDGE)
        cross = (scores - joint.scores(point + _NUDGE * np.eye(size), log_factors[None])) / _NUDGE
        # What the calendar could mimic is set apart, so that the whole is positive definite too.
        mimicked = np.linalg.solve(precision, cross.T)
        curvatures, axes = np.linalg.eigh(-hessian_at(log_posterior, point) - cross @ mimicked)
        trusted = np.abs(scores @ mimicked @ axes) / _TRUSTED_SHIFT
        curvatures = np.maximum(np.abs(curvatures), np.maximum(trusted, _WIDEST_SD**-2))
        own = cross @ mimicked + axes * curvatures @ axes.T
        return cls(point, log_factors, scores, precision, cross, own)

    def lift(self, variances: Variances) -> Floats:
        """How far the log of a factor's posterior mean lies above the mean of its log.

        Failures are expected at the first, while the prior is on the second. With few failures to
        a period, taking the two for one would put every forecast too high.
        """
        prior = variances.covariance
        posterior = np.linalg.solve(np.eye(len(prior)) + prior @ self.precision, prior)
        return np.minimum(np.diag(posterior), 1.0) / 2

    def given_parameters(self, lift: Floats) -> Quadratic:
        return Quadratic(self.precision, self.scores + self.precision @ (self.log_factors - lift))

    def without_parameters(self, lift: Floats) -> Quadratic:
        precision = self.precision - self.cross.T @ np.linalg.solve(self.own, self.cross)
        return Quadratic(precision, self.scores + precision @ (self.log_factors - lift))

    def moved(self, joint: Joint, move: Floats) -> Self:
        """Newton's step up is one in the rate, and would overshoot as one in its log."""
        move = np.where(move > 0, np.log1p(move), np.maximum(move, -_LONGEST_MOVE))
        shift = -np.linalg.solve(self.own, self.cross @ move)
        near = self.point + shift / max(np.abs(shift).max(), 1.0)
        curvatures, axes = np.linalg.eigh(self.own)
        root = axes / np.sqrt(np.maximum(curvatures, _WIDEST_SD**-2))
        return self.at(joint, near, self.log_factors + move, root)


def _positive(precision: Floats) -> Floats:
    """The nearest that is symmetric and positive definite, on the scale of its diagonal."""
    roots = np.sqrt(np.maximum(np.diag(precision), 1e-6))
    scale = np.outer(roots, roots)
    shares, axes = np.linalg.eigh((precision + precision.T) / 2 / scale)
    return axes * np.maximum(shares, _LEAST_SHARE) @ axes.T * scale


def _summed_up(joint: Joint, here: _Expansion, variances: Variances, watch: Watch) -> Calendar:
    lift, covariance = here.lift(variances), variances.covariance
    given, marginal = here.given_parameters(lift), here.without_parameters(lift)
    spread = np.eye(len(lift)) + given.precision @ covariance

    features, *beside = joint.features(
        here.point + _NUDGE * np.eye(len(here.point) + 1, len(here.point), -1)
    )
    jacobian = (beside - features) / _NUDGE
    to_point = np.linalg.solve(jacobian @ jacobian.T + _RIDGE * np.eye(len(jacobian)), jacobian)
    pulls = -to_point.T @ here.cross
    # The mode is the prior's covariance times these weights, which spares its inverse.
    weights = np.linalg.solve(spread, given.linear)
    changes = np.linalg.solve(spread, pulls.T).T
    mean, slopes = covariance @ weights, changes @ covariance
    log_weight = (
        variances.log_occam
        - (weights @ mean + np.linalg.slogdet(spread)[1] + 2 * here.scores @ lift) / 2
    )
    mode = ConditionalMode(
        joint.log_ages,
        features,
        mean + lift,
        slopes,
        log_weight,
        -slopes @ weights,
        slopes @ changes.T,
    )
    return Calendar(
        joint.grid,
        watch,
        here.point,
        variances.spreads,
        variances.jumps,
        mode,
        replace(given, precision=to_single(given.precision)),
        to_single(pulls),
        replace(marginal, precision=to_single(marginal.precision)),
    )
