"""The files that a railway is read from and written to."""
