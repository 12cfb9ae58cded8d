"""Users' ids as longs, and back."""

from graphkit.runtime.ids.codes import Codes, checked_edges, checked_listed, encode

__all__ = ["Codes", "checked_edges", "checked_listed", "encode"]
