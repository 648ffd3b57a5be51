"""Doubts and warnings about the meter, and about columns that have no role."""
