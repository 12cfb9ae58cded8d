"""Shortest paths."""

from graphkit.distances.api import shortest_paths

__all__ = ["shortest_paths"]
