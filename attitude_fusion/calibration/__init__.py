"""Sensor calibration and the file that holds it."""
