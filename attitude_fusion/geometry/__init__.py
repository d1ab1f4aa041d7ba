"""Rotations, and models of the Earth, its field and its atmosphere."""
