"""Minimum spanning forests, and the steps that prepare a graph for them."""

from graphkit.spanning.api import minimum_spanning_forest
from graphkit.spanning.preparation import degrees, edges_with_degrees, symmetrize, with_random_weights

__all__ = ["degrees", "edges_with_degrees", "minimum_spanning_forest", "symmetrize", "with_random_weights"]
