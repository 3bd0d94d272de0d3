"""The forms that a grade takes: on the terminal, as pages, as JUnit XML and as recordings."""
