"""Attitude from redundant IMUs, GPS, compass and barometer.

Conventions, fixed for the whole package:

- The body frame is forward-left-up and the world is east-north-up, so yaw 0 is east (REP-103).
- An accelerometer at rest reads +g on its upward axis (REP-145).
- Units are SI, angles are radians, and a time stamp `t` is integer nanoseconds.
- A quaternion is (w, x, y, z). `rot_a_b` turns vectors written in frame b into frame a.
- A vector's name ends in the frame it is written in, where that is not plain: `field_body`.
"""
