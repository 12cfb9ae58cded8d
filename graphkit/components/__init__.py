"""Connected components."""

from graphkit.components.api import connected_components

__all__ = ["connected_components"]
