"""Messages, the ZeroMQ bridge, and the kit for writing a gateway."""
