"""The simulator as a plant on the bus."""
