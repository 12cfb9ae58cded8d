"""PageRank."""

from graphkit.ranking.api import pagerank

__all__ = ["pagerank"]
