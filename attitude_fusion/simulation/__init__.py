"""A seeded simulator: motions with their truth, and the sensors that would measure them."""
