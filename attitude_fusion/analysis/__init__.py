"""Scoring, studies and reports."""
