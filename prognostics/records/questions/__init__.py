"""What the reader asks, or warns of, before it believes a meter or passes over a column."""
