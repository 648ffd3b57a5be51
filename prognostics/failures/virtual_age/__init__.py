"""Repairs and PM that turn a unit's age back: the age on record, and the process run forward."""
