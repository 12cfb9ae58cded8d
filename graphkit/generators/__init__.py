"""Seeded random graphs, made across the cluster."""

from graphkit.generators.graph500 import kronecker

__all__ = ["kronecker"]
