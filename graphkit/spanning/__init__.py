"""Minimum spanning forests."""

from graphkit.spanning.api import minimum_spanning_forest

__all__ = ["minimum_spanning_forest"]
