"""What drives failures, as rate ratios with a sentence each: the ``effects`` of a fit.

They describe the posterior, and decide nothing.
"""
