"""Triangles and local clustering coefficients."""

from graphkit.triangles.api import count_triangles, list_triangles, triangles_per_vertex

__all__ = ["count_triangles", "list_triangles", "triangles_per_vertex"]
