"""From what a student handed in to a command that can be graded."""
