"""Whether to trust a fit: tests of the records and of the model, and backtests."""
