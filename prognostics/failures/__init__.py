"""The failure model: a family, a process, a frailty and a predictor, fitted and forecast."""
