"""A DCC-EX command station, emulated."""
