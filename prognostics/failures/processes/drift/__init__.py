"""A Poisson process whose frailty varies over time: a gamma filter over bins of age."""
