"""The models that give the inspection, redundancy and replacement-level policies a posterior."""
