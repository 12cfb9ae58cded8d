"""Partitioning past one task, on the exchange. `annealing` and `market` drive Spark; the rest is what blocks do."""
