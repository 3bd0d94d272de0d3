"""A train: its actor, its rules, and what they keep track of."""
