"""Rocrail plans: tiles on a square grid, which are joined wherever two of them touch."""
