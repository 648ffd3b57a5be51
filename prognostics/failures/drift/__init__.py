"""Effects that drift: a gamma filter over bins of age for each unit, and one for the fleet."""
