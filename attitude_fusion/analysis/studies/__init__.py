"""Experiments that replay one recording many times."""
