"""The edges at each vertex."""

from typing import NamedTuple

import numpy as np

from graphkit.runtime.arrays import Array, index_type, renumber, unite
from graphkit.runtime.jit import kernel


class Incidence(NamedTuple):
    """Vertex v has the slots `starts[v]:starts[v + 1]`, one for each of its edges. A loop takes one slot."""

    starts: Array
    neighbour: Array
    edge: Array
    twin: Array  # the slot of the same edge at its other end


def incidence_of(src: Array, dst: Array) -> Incidence:
    """Index distinct undirected edges between any integer ids. Vertices are numbered in order of id."""
    ids, src, dst = renumber(src, dst)
    degrees = np.bincount(src, minlength=len(ids)) + np.bincount(dst[src != dst], minlength=len(ids))
    starts = np.concatenate(([0], np.cumsum(degrees)))
    graph = Incidence(starts, *(np.empty(starts[-1], index_type(starts[-1])) for _ in range(3)))
    _fill(graph, src, dst)
    return graph


@kernel
def _fill(graph: Incidence, src: Array, dst: Array) -> None:
    cursor = graph.starts[:-1].copy()
    for edge in range(len(src)):
        first, second = src[edge], dst[edge]
        here, there = cursor[first], cursor[second]
        cursor[first], cursor[second] = here + 1, there + 1
        graph.neighbour[here], graph.neighbour[there] = second, first
        graph.twin[here], graph.twin[there] = there, here
        graph.edge[here] = graph.edge[there] = edge


def distinct_edges(src: Array, dst: Array) -> tuple[Array, Array, Array]:
    """The undirected edges by their lower end and then their higher, however they arrived; and each row's edge."""
    ids, low, high = renumber(np.minimum(src, dst), np.maximum(src, dst))
    pairs, edge = np.unique(low.astype(np.int64) * len(ids) + high, return_inverse=True)
    return ids[pairs // len(ids)], ids[pairs % len(ids)], edge


def is_connected(src: Array, dst: Array) -> bool:
    """Whether the edges make one connected graph."""
    ids, src, dst = renumber(src, dst)
    return _count_unions(np.arange(len(ids)), src, dst) == len(ids) - 1


@kernel
def _count_unions(parent: Array, src: Array, dst: Array) -> int:
    unions = 0
    for edge in range(len(src)):
        unions += unite(parent, src[edge], dst[edge])
    return unions
