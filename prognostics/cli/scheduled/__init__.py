"""The commands that work on a pipeline file."""
