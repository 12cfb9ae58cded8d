"""Forests by Kruskal's algorithm, and edges to try them on."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

INFINITY = float("inf")
costs = st.sampled_from([-INFINITY, -1.0, 0.0, 0.5, 1.0, 2.0, INFINITY])
small_edges = st.tuples(st.integers(0, 9), st.integers(1, 4), costs).map(lambda e: (e[0], e[0] + e[1], e[2]))


def kruskal(edges, sign=1):
    trees, forest = nx.utils.UnionFind(), []
    for cost, low, high in sorted((sign * w, min(a, b), max(a, b)) for a, b, w in edges):
        if trees[low] != trees[high]:
            trees.union(low, high)
            forest.append((low, high, sign * cost))
    return sorted(forest)


def as_columns(edges):
    return [np.array(values) for values in zip(*edges, strict=True)]
