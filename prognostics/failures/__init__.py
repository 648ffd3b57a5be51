"""The failure model: a family, a repair effect and a unit effect, fitted and forecast."""
