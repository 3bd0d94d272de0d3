"""The search on real track, where a train keeps a clock and a reckoning that no finite table could hold.

It has two parts. `alone` runs each train's real rules by themselves, against the clock, and shows that the
train keeps its promises to the other actors. `outline` then stands in for the train in the search of the
whole railway, as anything that keeps those promises.
"""
