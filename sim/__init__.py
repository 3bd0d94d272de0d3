"""The simulator, and the tools that judge a controller with it."""
