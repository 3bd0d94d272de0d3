"""tsim's maps: the text format, and the graph that a map stands for."""
