"""Edge partitioning on DataFrames, for graphs that exceed a task."""
