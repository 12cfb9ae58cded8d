"""One module a format. Each reads a `Source` into a `Parsed` graph."""
