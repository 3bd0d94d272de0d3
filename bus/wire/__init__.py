"""What travels on the bus, and how: frames, their bytes, sockets, keys and the acknowledged channel."""
