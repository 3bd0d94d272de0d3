"""From a railway to a plan: its sections, berths, braking, routes, and the look-ahead against jams."""
