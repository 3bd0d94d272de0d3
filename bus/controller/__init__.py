"""The controller's end of the bus: it meets one plant and any number of observers."""
