"""An observer's end of the bus: watching, recording, and passing on an operator's requests."""
