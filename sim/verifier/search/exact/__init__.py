"""Trains in the search on tsim's physics, whose sensors are exact and name the train."""
