"""How earlier forecasts would have fared."""
