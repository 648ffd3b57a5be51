"""Priors, PyMC models, sampling and sequential updates: from a log to a posterior."""
