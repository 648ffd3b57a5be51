"""The ways to forecast the end of a path. Each offers `Method`."""
