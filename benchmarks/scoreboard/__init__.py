"""Scores the default configuration on real recordings and their variations. See docs/benchmarks.md."""
