"""Runs the pipeline over a bag or a live capture, and says what is wrong and how to put it right."""
