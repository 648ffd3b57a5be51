"""The maintenance policies, one to a module. `prognostics.policies` is their public face."""
