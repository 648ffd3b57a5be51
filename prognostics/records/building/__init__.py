"""From checked rows to each unit's events on its own meter."""
