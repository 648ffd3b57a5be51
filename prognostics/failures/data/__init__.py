"""A log as the models read it: histories, their segments, and the arrays of a likelihood."""
