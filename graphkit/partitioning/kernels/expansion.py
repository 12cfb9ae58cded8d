"""Neighbour expansion (NE): grow one part at a time, always from the vertex that brings in the fewest others."""

import heapq
from typing import NamedTuple

import numpy as np

from graphkit.partitioning.kernels.incidence import Incidence
from graphkit.runtime.arrays import Array
from graphkit.runtime.jit import kernel

_FREE = -1
_VERTEX_BITS = 32  # a heap entry is a vertex's free edges, then the vertex
# Searching a hub's edges once for each of very many small parts would take quadratic time.
_LONGEST_SEARCH_IN_QUOTAS = 64


class _Growth(NamedTuple):
    partition: Array  # by edge
    room: Array  # by part: the edges that it still lacks
    free_edges: Array  # by vertex
    joined: Array  # by vertex: the last part that it joined
    next_slot: Array  # by vertex: its earlier slots are all taken


def expand(graph: Incidence, quotas: Array, seed: int) -> Array:
    """The part of each edge, such that part p has exactly `quotas[p]` edges. The quotas add up to the edges."""
    vertices = len(graph.starts) - 1
    growth = _Growth(
        partition=np.full(quotas.sum(), _FREE, np.int32),
        room=quotas.astype(np.int64),
        free_edges=np.diff(graph.starts),
        joined=np.full(vertices, _FREE, np.int32),
        next_slot=graph.starts[:-1].copy(),
    )
    _grow_parts(graph, growth, np.random.default_rng(seed).permutation(vertices))
    return growth.partition


@kernel
def _grow_parts(graph: Incidence, growth: _Growth, seeds: Array) -> None:
    next_seed = 0
    for part in range(len(growth.room)):
        longest_search = _LONGEST_SEARCH_IN_QUOTAS * growth.room[part]
        boundary = [seeds[next_seed]]
        while growth.room[part] > 0:
            if boundary:
                vertex = heapq.heappop(boundary) & ((1 << _VERTEX_BITS) - 1)
            else:
                while growth.free_edges[seeds[next_seed]] == 0:
                    next_seed += 1
                vertex = seeds[next_seed]
            if growth.free_edges[vertex] > 0:
                _absorb(graph, growth, boundary, vertex, part, longest_search)


@kernel
def _absorb(
    graph: Incidence, growth: _Growth, boundary: list[int], vertex: int, part: int, longest_search: int
) -> None:
    """Take every free edge of `vertex`, and those between each new neighbour and the part."""
    starts, neighbour, edge, _ = graph
    partition, room, free_edges, joined, next_slot = growth
    joined[vertex] = part
    while next_slot[vertex] < starts[vertex + 1] and room[part] > 0:
        slot = next_slot[vertex]
        next_slot[vertex] += 1
        if partition[edge[slot]] != _FREE:
            continue
        newcomer = neighbour[slot]
        partition[edge[slot]] = part
        room[part] -= 1
        free_edges[vertex] -= 1
        free_edges[newcomer] -= newcomer != vertex
        if joined[newcomer] != part:
            joined[newcomer] = part
            if 0 < free_edges[newcomer] <= longest_search:
                _take_inner_edges(graph, growth, boundary, newcomer, part)
        if free_edges[newcomer] > 0:
            heapq.heappush(boundary, (free_edges[newcomer] << _VERTEX_BITS) | newcomer)


@kernel
def _take_inner_edges(graph: Incidence, growth: _Growth, boundary: list[int], vertex: int, part: int) -> None:
    starts, neighbour, edge, _ = graph
    partition, room, free_edges, joined, next_slot = growth
    for slot in range(next_slot[vertex], starts[vertex + 1]):
        member = neighbour[slot]
        if joined[member] == part and partition[edge[slot]] == _FREE and room[part] > 0:
            partition[edge[slot]] = part
            room[part] -= 1
            free_edges[vertex] -= 1
            free_edges[member] -= member != vertex
            if free_edges[member] > 0:
                heapq.heappush(boundary, (free_edges[member] << _VERTEX_BITS) | member)
