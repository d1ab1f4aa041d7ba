"""From a raw sample to SI units in the body frame, one sensor at a time."""
