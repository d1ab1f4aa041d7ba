"""Many IMUs into one: alignment in time, health, and weights."""
