"""Louvain communities, modularity, and the comparison of two partitions."""

from graphkit.communities.api import louvain
from graphkit.communities.metrics import Comparison, compare_communities, modularity

__all__ = ["Comparison", "compare_communities", "louvain", "modularity"]
