"""Compiles the marked modules with Cython, taking the C types from their annotations.

docs/architecture.md says what such a module may and may not contain.
"""
