"""The fleet's parameters: their priors, and the coordinates in which they are sampled.

Every coordinate has an independent normal prior, in the units of a `Frame`. Variances that the
readings can hardly tell apart are written as a total and a share, which turns an L-shaped
posterior into a round one.
"""

from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.sampling.namespace import Tensor
from prognostics.signals.model.paths import PATHS, Frame

COORDINATES = (
    "start",
    "log_start_sd",
    "rate",
    "log_rate_spread",
    "logit_wander_share",
    "log_wander_time",
    "log_scatter",
    "logit_noise_share",
    "noise_growth",
    "process_growth",
    "box_cox",
    "log_power",
)
TOTALS_AND_SHARES = (
    ("log_rate_spread", "logit_wander_share"),
    ("log_scatter", "logit_noise_share"),
)

# Exact data (every unit starts at 0; a gauge without noise) would send a variance to 0 and the
# likelihood to infinity. These floors are shares of the range of the readings.
LEAST_START_SD = 0.02
LEAST_RATE_SD = 0.005
LEAST_NOISE_SD = 1e-4


class FleetParameters(NamedTuple):
    """What all units share, in the units of a `Frame`. Each field is a number or draws of it."""

    start: Tensor
    start_var: Tensor
    rate: Tensor
    rate_var: Tensor
    wander_var: Tensor
    wander_time: Tensor
    diffusion: Tensor
    noise_var: Tensor
    noise_growth: Tensor
    process_growth: Tensor
    bend: Tensor
    power: Tensor


def prior(frame: Frame, covariates: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each coordinate, then of each covariate's effect."""
    # Where only a late stretch of life was read, the range of the readings is crossed in that
    # stretch, and the start at age 0 may lie far outside it.
    reach = 1 / frame.window
    table = {
        "start": (0.5, 2 * reach),
        "log_start_sd": (np.log(0.1 * reach), 1.2),
        "rate": (0, 2 * reach),
        "log_rate_spread": (np.log(0.25 * reach), 1),
        "logit_wander_share": (0, 1),
        "log_wander_time": (np.log(0.4 * frame.window), 0.7),
        "log_scatter": (np.log(0.02), 2),
        "logit_noise_share": (0, 1),
        "noise_growth": (0, 0.7),
        "process_growth": (0, 0.7),
        "box_cox": (0.5, 2),
        "log_power": (0, 0.6),
    }
    mean, sd = np.array([table[name] for name in COORDINATES] + [(0, 1)] * covariates).T
    return mean, sd


def constants(frame: Frame) -> Floats:
    """What `fleet_at` needs of a frame, as numbers, so that one compiled model serves any path."""
    free = PATHS[frame.path].free
    return np.array([frame.span * ("box_cox" in free), "power" in free, frame.step], dtype=float)


def fleet_at(point: Tensor, fixed: Floats) -> FleetParameters:
    """The fleet at a point, whose first axis runs over `COORDINATES`."""
    start, log_start_sd, rate, log_rate_spread = point[0], point[1], point[2], point[3]
    wander_odds, log_wander_time = np.exp(point[4]), point[5]
    log_scatter, noise_odds = point[6], np.exp(point[7])
    noise_growth, process_growth, box_cox, log_power = point[8], point[9], point[10], point[11]
    bend_per_exponent, power_is_free, usual_step = fixed[0], fixed[1], fixed[2]

    rate_var = np.exp(2 * log_rate_spread) / (1 + wander_odds)
    step_var = np.exp(2 * log_scatter) / (1 + noise_odds)
    return FleetParameters(
        start=start,
        start_var=np.exp(2 * log_start_sd) + LEAST_START_SD**2,
        rate=rate,
        rate_var=rate_var + LEAST_RATE_SD**2,
        wander_var=rate_var * wander_odds,
        # Wander that is forgotten between readings would only stand in for the diffusion.
        wander_time=np.exp(log_wander_time) + usual_step,
        diffusion=step_var / usual_step,
        noise_var=step_var * noise_odds,
        noise_growth=noise_growth,
        process_growth=process_growth,
        bend=bend_per_exponent * box_cox,
        power=np.exp(power_is_free * log_power),
    )
