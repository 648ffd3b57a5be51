"""Whether to trust a fit: checks on the records and on the model."""

from prognostics.validation.assessment import Checks
from prognostics.validation.assessment import assess as assess
from prognostics.validation.of_fit import check, write_report
from prognostics.validation.of_records import mean_cumulative_function, trend_tests

__all__ = ["Checks", "check", "mean_cumulative_function", "trend_tests", "write_report"]
