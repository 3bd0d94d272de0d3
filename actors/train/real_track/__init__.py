"""A train on real track, whose sensors are anonymous, inexact and able to fail.

Its position is an interval. `reckoning` says how the two ends move, `sensors` which edges it awaits, and
`timed_driver` how fast that lets it go. `real_track_rules` puts them together, and raises the alarms.
"""
