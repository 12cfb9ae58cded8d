"""One file a format. Each reads a `Text` into a `Parsed` graph, and has one line in `catalog.FORMATS`."""
