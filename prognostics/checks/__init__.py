"""Whether to trust a fit: checks on the records, on the model, and on earlier forecasts."""

from prognostics.checks.assessment import Checks, assess

__all__ = ["Checks", "assess"]
