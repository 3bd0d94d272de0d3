"""The stand-in for tsim, which speaks its text protocol."""
