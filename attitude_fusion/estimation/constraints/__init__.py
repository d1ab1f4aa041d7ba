"""Aids that need no sensor: what may be assumed about the motion."""
