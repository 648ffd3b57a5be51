"""Sensor signals that run towards a limit: paths, their likelihood, and first passage."""
