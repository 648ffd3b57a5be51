"""What befalls the whole fleet at once: a level, a season and shocks, as one factor on its rate.

`prior` states the model, `variances` learns how large each part is, and `fitting` fits it together
with the curve. `posterior` draws it afterwards, as a `Path` that the simulators follow.
"""
