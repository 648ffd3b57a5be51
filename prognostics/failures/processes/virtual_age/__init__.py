"""Kijima's processes: each repair and PM turns back the virtual age at which the curve is read."""
