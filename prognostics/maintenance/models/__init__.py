"""The models that are fitted to a policy's own records."""
