"""Union-find over the edges that one task holds."""

import numpy as np

from graphkit.runtime.arrays import Array, renumber, unite
from graphkit.runtime.jit import kernel


def close_block(src: Array, dst: Array) -> dict[str, Array]:
    """The paper's block closure, taken to its end: one edge from each vertex to the smallest that it reaches."""
    ids, src, dst = renumber(src, dst)
    parent = np.arange(len(ids), dtype=src.dtype)
    _unite_all(parent, src, dst)
    return {"src": ids, "dst": ids[parent]}


@kernel
def _unite_all(parent: Array, src: Array, dst: Array) -> None:
    for edge in range(len(src)):
        if parent[src[edge]] != parent[dst[edge]]:
            unite(parent, src[edge], dst[edge])
    for vertex in range(len(parent)):  # a parent is smaller than its child, so it is already flat
        parent[vertex] = parent[parent[vertex]]
