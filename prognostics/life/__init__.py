"""Residual life, the stopping rule and the schedule. Nothing here imports PyMC."""
