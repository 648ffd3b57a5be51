"""The report's main figures. Each draws on ``ax``, or on a new figure, and gives the axes."""

from prognostics.plots.of_failures import (
    before_and_after,
    effects,
    failures_by_age,
    failures_by_month,
    goodness_of_fit,
    members,
    mtbf_by_age,
    probability,
    repairs,
    unit_rates,
)
from prognostics.plots.of_plans import cost_curve, outlook, spares, timeline, workload
from prognostics.plots.of_readings import hindcast, narrowing, paths, sensors, unit_path

__all__ = [
    "before_and_after",
    "cost_curve",
    "effects",
    "failures_by_age",
    "failures_by_month",
    "goodness_of_fit",
    "hindcast",
    "members",
    "mtbf_by_age",
    "narrowing",
    "outlook",
    "paths",
    "probability",
    "repairs",
    "sensors",
    "spares",
    "timeline",
    "unit_path",
    "unit_rates",
    "workload",
]
