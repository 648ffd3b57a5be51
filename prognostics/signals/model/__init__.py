"""The likelihood of a fleet's readings and its priors: everything that the sampler compiles."""
