"""What a failure takes, in money or in hours: one model of the amount on each."""
