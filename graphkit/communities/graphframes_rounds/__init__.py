"""Louvain's phases on GraphFrames: every round is one `aggregateMessages`."""
