"""A train's rules, and what they keep track of."""
