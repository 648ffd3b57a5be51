"""Numba kernels: special functions on the log scale with their derivatives, and a recurrence.

PyTensor has these functions, but under Numba their shape derivatives are slow to compile and to
run, their logs underflow in the tail, and in PyTensor 2 they keep the whole model out of the
compile cache. Each takes equally long vectors and returns the value in row 0 and the
derivative with respect to each argument below it.
"""

import math

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.sampling.machine_code import cached_njit

_CONVERGED = 1e-15
_MOST_TERMS = 100_000
# Shape derivatives are one-sided differences. Their error of about 1e-6 costs NUTS nothing: it
# accepts on the value, which is exact.
_NUDGE = 1e-6

kernel = cached_njit(error_model="numpy", nogil=True)


@kernel
def _log_gamma_tail(k: float, x: float) -> float:
    """log Q(k, x), by the series for small x and Legendre's continued fraction for large."""
    if x <= 0:
        return 0.0
    log_front = k * math.log(x) - x - math.lgamma(k)
    if x < k + 1:
        term = total = 1 / k
        for n in range(1, _MOST_TERMS):
            term *= x / (k + n)
            total += term
            if not term > _CONVERGED * total:
                break
        return math.log1p(-math.exp(log_front) * total)
    fraction = upper = x + 1 - k
    lower = 0.0
    for n in range(1, _MOST_TERMS):
        numerator, denominator = n * (k - n), x + 2 * n + 1 - k
        lower = 1 / (denominator + numerator * lower)
        upper = denominator + numerator / upper
        fraction *= upper * lower
        if not abs(upper * lower - 1) > _CONVERGED:
            break
    return log_front - math.log(fraction)


@kernel
def _log_beta_front(p: float, q: float, x: float) -> float:
    log_beta = math.lgamma(p) + math.lgamma(q) - math.lgamma(p + q)
    return p * math.log(x) + q * math.log1p(-x) - log_beta


@kernel
def _log_beta_cdf(p: float, q: float, x: float) -> float:
    """log I_x(p, q), by its continued fraction on whichever side converges faster."""
    if x >= 1:
        return 0.0
    log_front = _log_beta_front(p, q, x)
    mirrored = x > (p + 1) / (p + q + 2)
    if mirrored:
        p, q, x = q, p, 1 - x
    fraction = upper = 1.0
    lower = 0.0
    for n in range(1, _MOST_TERMS):
        m = n // 2
        rise = -(p + m) * (p + q + m) if n % 2 else m * (q - m)
        numerator = rise * x / ((p + n - 1) * (p + n))
        lower = 1 / (1 + numerator * lower)
        upper = 1 + numerator / upper
        fraction *= upper * lower
        if not abs(upper * lower - 1) > _CONVERGED:
            break
    log_side = log_front - math.log(p * fraction)
    return math.log1p(-math.exp(log_side)) if mirrored else log_side


@kernel
def digamma(x: float) -> float:
    """By its recurrence, and then its asymptotic series."""
    steps = 0.0
    while 0 < x < 8:
        steps += 1 / x
        x += 1
    r = 1 / x**2
    return math.log(x) - 0.5 / x - r * (1 / 12 - r / 120 + r * r / 252) - steps


@kernel
def log_gamma(x: Floats) -> Floats:
    out = np.empty((2, len(x)))
    for i in range(len(x)):
        out[0, i], out[1, i] = math.lgamma(x[i]), digamma(x[i])
    return out


@kernel
def log_gamma_tail(k: Floats, x: Floats) -> Floats:
    out = np.zeros((3, len(x)))
    for i in range(len(x)):
        if x[i] != 0:
            value = out[0, i] = _log_gamma_tail(k[i], x[i])
            out[1, i] = (_log_gamma_tail(k[i] * (1 + _NUDGE), x[i]) - value) / (k[i] * _NUDGE)
            out[2, i] = -math.exp((k[i] - 1) * math.log(x[i]) - x[i] - math.lgamma(k[i]) - value)
    return out


@kernel
def log_beta_cdf(p: Floats, q: Floats, x: Floats) -> Floats:
    out = np.zeros((4, len(x)))
    for i in range(len(x)):
        if x[i] != 1:
            value = out[0, i] = _log_beta_cdf(p[i], q[i], x[i])
            # Longer steps where p is large, since lgamma(p) then loses digits.
            step_p = p[i] * _NUDGE * (1 + math.sqrt(p[i]) / 10)
            step_q = q[i] * _NUDGE * (1 + math.sqrt(p[i]))
            out[1, i] = (_log_beta_cdf(p[i] + step_p, q[i], x[i]) - value) / step_p
            out[2, i] = (_log_beta_cdf(p[i], q[i] + step_q, x[i]) - value) / step_q
            out[3, i] = math.exp(_log_beta_front(p[i], q[i], x[i]) - value) / (x[i] * (1 - x[i]))
    return out


@kernel
def log_gamma_tail_value(k: Floats, x: Floats) -> Floats:
    """For NumPy. SciPy's takes up to ten times as long where k is below 1."""
    out = np.empty(len(x))
    for i in range(len(x)):
        out[i] = _log_gamma_tail(k[i], x[i])
    return out


@kernel
def log_beta_cdf_value(p: Floats, q: Floats, x: Floats) -> Floats:
    out = np.empty(len(x))
    for i in range(len(x)):
        out[i] = _log_beta_cdf(p[i], q[i], x[i])
    return out


@kernel
def _log_normal_tail(z: float) -> tuple[float, float]:
    """The log of the standard normal survival function, and the hazard."""
    log_density = -0.5 * (z * z + math.log(2 * math.pi))
    if z > 30:  # where erfc is about to underflow
        value = log_density - math.log(z) + math.log1p(-1 / z**2 + 3 / z**4)
    else:
        smaller = math.erfc(abs(z) / math.sqrt(2)) / 2
        value = math.log(smaller) if z > 0 else math.log1p(-smaller)
    return value, math.exp(log_density - value)


@kernel
def log_normal_tail(z: Floats) -> Floats:
    out = np.empty((2, len(z)))
    for i in range(len(z)):
        value, hazard = _log_normal_tail(z[i])
        out[0, i], out[1, i] = value, -hazard
    return out


@kernel
def normal_score(cumulative: Floats) -> Floats:
    """By Newton's method on the log of the cumulative hazard, which is concave."""
    out = np.empty((2, len(cumulative)))
    for i, wanted in enumerate(cumulative):
        z = math.sqrt(2 * wanted) if wanted > 1 else -math.sqrt(-2 * math.log(wanted))
        for _ in range(12):
            value, hazard = _log_normal_tail(z)
            z += math.log(-value / wanted) * value / hazard
        out[0, i], out[1, i] = z, 1 / hazard
    return out


@cached_njit(nogil=True)
def recurrence(kept: Floats, added: Floats) -> Floats:
    """x[j] = kept[j] x[j - 1] + added[j], from x[-1] = 0."""
    out, last = np.empty(len(added)), 0.0
    for j in range(len(added)):
        out[j] = last = (kept[j] * last if kept[j] else 0.0) + added[j]
    return out
