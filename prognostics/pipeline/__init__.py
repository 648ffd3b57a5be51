"""Scheduled updates: the pipeline file, the inbox, the commitments and the nightly run."""
