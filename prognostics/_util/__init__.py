"""Small tools that know nothing of fleets."""
