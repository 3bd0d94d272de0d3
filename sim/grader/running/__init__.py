"""Runs a controller as real processes, many runs at a time."""
