"""The simulator playing real track, with all its flaws."""
