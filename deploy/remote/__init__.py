"""How a command reaches a railway that is running."""
