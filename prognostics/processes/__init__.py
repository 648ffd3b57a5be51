"""Failure processes: their intensities, likelihoods and simulation."""
