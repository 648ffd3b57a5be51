"""A schedule within the depot's capacity."""
