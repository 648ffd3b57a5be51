"""The candidate models, their held-out scores, their weights, and the blend of them."""
