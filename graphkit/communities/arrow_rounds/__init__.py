"""Louvain's phases on the exchange. `levels` drives Spark; the other files are what blocks do."""
