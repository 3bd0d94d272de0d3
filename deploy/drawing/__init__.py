"""Where everything on a graph railway is drawn, for the panel and for `check --svg` alike."""
