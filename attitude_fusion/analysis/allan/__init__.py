"""The noise of an IMU, from its Allan deviation."""
