"""What every policy shares: the search over a posterior, and the decision that it gives."""
