"""The compiled steps of Louvain and Leiden on one graph held in arrays. No Spark here.

Weights are whole numbers held in doubles, so volumes are exact however many moves change them. Gains are
multiplied through by the total degree, so comparing them takes no division.

Blondel et al., "Fast unfolding of communities in large networks" (2008); Traag, Waltman and van Eck,
"From Louvain to Leiden" (2019).
"""

from typing import Any, NamedTuple

import numpy as np

from graphkit.runtime.arrays import Array, find_root, group_by, unite
from graphkit.runtime.jit import kernel, prefetch

# A move must gain this share of the largest term in its sum. That is far above the rounding error of the
# products, so every move truly raises modularity and no sequence of moves can loop.
MARGIN = 2.0**-44
# How far a loop looks ahead for the memory that it will need.
_ARCS_AHEAD, _VISITS_AHEAD = 16, 3


class Adjacency(NamedTuple):
    """Vertex v has `neighbors[starts[v]:starts[v + 1]]`. Loops count in `degrees` and nowhere else."""

    starts: Array
    neighbors: Array
    weights: Array
    degrees: Array


class Clustering(NamedTuple):
    """Each vertex's community, and each community's sum of degrees and number of vertices."""

    community: Array
    volumes: Array
    sizes: Array


def clustering_of(graph: Adjacency, community: Array) -> Clustering:
    """A copy of `community`, whose labels are below the number of vertices, with its volumes and sizes."""
    count = len(community)
    volumes = np.bincount(community, graph.degrees, count)
    return Clustering(community.astype(np.int32), volumes, np.bincount(community, minlength=count))


def adjacency(src: Array, dst: Array, weights: Array, count: int, *, add_repeats: bool) -> Adjacency:
    """The graph of undirected edges, with neighbours in ascending order whatever the order of the rows."""
    src, dst = src.astype(np.int32, copy=False), dst.astype(np.int32, copy=False)
    unsorted, merged = _room_for_arcs(2 * len(src)), _room_for_arcs(2 * len(src))
    starts = _both_ways(src, dst, weights.astype(np.float64, copy=False), count, *unsorted)
    return Adjacency(*_sort_and_merge(starts, *unsorted, *merged, add_repeats))


def _room_for_arcs(count: int) -> tuple[Array, Array]:
    """Neighbours and weights. NumPy asks for huge pages, and Numba does not: scattered access pays for that."""
    return np.empty(count, np.int32), np.empty(count)


@kernel
def _both_ways(
    src: Array, dst: Array, weights: Array, count: int, neighbors: Array, arc_weights: Array
) -> Array:
    starts = np.zeros(count + 1, np.int64)
    for edge in range(len(src)):
        starts[src[edge] + 1] += 1
        starts[dst[edge] + 1] += 1
    starts = np.cumsum(starts)
    cursor = starts[:-1].copy()
    for edge in range(len(src)):
        if edge + _ARCS_AHEAD < len(src):
            for tail in (src[edge + _ARCS_AHEAD], dst[edge + _ARCS_AHEAD]):
                prefetch(neighbors, cursor[tail])
                prefetch(arc_weights, cursor[tail])
        for tail, head in ((src[edge], dst[edge]), (dst[edge], src[edge])):
            neighbors[cursor[tail]], arc_weights[cursor[tail]] = head, weights[edge]
            cursor[tail] += 1
    return starts


@kernel
def _sort_and_merge(
    starts: Array, neighbors: Array, weights: Array, heads: Array, merged: Array, add_repeats: bool
) -> tuple[Array, Array, Array, Array]:
    """Transposing a symmetric graph sorts its rows, which brings repeats together."""
    count = len(starts) - 1
    ends, degrees = starts[:-1].copy(), np.zeros(count)
    last = np.full(count, -1, np.int32)
    for head in range(count):
        loops = 0.0
        for arc in range(starts[head], starts[head + 1]):
            if arc + _ARCS_AHEAD < len(neighbors):
                prefetch(heads, ends[neighbors[arc + _ARCS_AHEAD]])
                prefetch(merged, ends[neighbors[arc + _ARCS_AHEAD]])
            tail = neighbors[arc]
            if tail == head:
                loops = loops + weights[arc] if add_repeats else 2 * weights[arc]
            elif last[tail] != head:
                last[tail] = head
                heads[ends[tail]], merged[ends[tail]] = head, weights[arc]
                ends[tail] += 1
            elif add_repeats:
                merged[ends[tail] - 1] += weights[arc]
        degrees[head] = loops
    packed = np.zeros(count + 1, np.int64)
    size = 0
    for tail in range(count):
        for arc in range(starts[tail], ends[tail]):
            heads[size], merged[size] = heads[arc], merged[arc]
            degrees[tail] += merged[size]
            size += 1
        packed[tail + 1] = size
    return packed, heads[:size], merged[:size], degrees


@kernel
def sweep(
    graph: Adjacency,
    clustering: Clustering,
    visits: Array,
    stale: Array,
    remote: Array,
    total: float,
    resolution: float,
) -> tuple[Array, float]:
    """Move each stale vertex of `visits`, in turn, to the neighbouring community that gains the most.

    A move makes the neighbours that it leaves outside stale. `remote` marks the communities whose founder may
    be moving in another task: a singleton joins such a singleton only towards the smaller label, so that the
    two cannot swap. Returns which vertices moved, and the modularity gained.
    """
    starts, neighbors, weights, degrees = graph
    community, volumes, sizes = clustering
    links, moved, gained = np.zeros(len(volumes)), np.zeros(len(degrees), np.bool_), 0.0
    unused, taken = np.nonzero(sizes == 0)[0], 0
    around = _room_for_a_row(graph)
    for turn, vertex in enumerate(visits):
        if not stale[vertex]:
            continue
        stale[vertex] = False
        _fetch_row(neighbors, weights, starts[visits[min(turn + _VISITS_AHEAD, len(visits) - 1)]])
        first, arcs = _row(starts, vertex)
        for arc in range(arcs):
            neighbor = np.uint32(neighbors[first + arc])
            around[arc] = community[neighbor]
            prefetch(links, around[arc])
            prefetch(volumes, around[arc])
            prefetch(stale, neighbor)
        for arc in range(arcs):
            links[around[arc]] = 0
        links[community[vertex]] = 0
        for arc in range(arcs):
            links[around[arc]] += weights[first + arc]
        home, degree = community[vertex], degrees[vertex]
        pull = resolution * degree
        staying = total * links[home] - pull * (volumes[home] - degree)
        best, best_score = home, staying + MARGIN * total * max(degree, pull)
        for arc in range(arcs):
            other = around[arc]
            score = total * links[other] - pull * volumes[other]
            if score > best_score and other != home:
                if other > home and sizes[home] == 1 and sizes[other] == 1 and remote[other]:
                    stale[vertex] = True
                else:
                    best, best_score = other, score
        if best_score < 0 and taken < len(unused):  # better off alone
            best, best_score = unused[taken], 0.0
            taken += 1
        if best == home:
            continue
        community[vertex], moved[vertex] = best, True
        volumes[home] -= degree
        volumes[best] += degree
        sizes[home] -= 1
        sizes[best] += 1
        gained += best_score - staying
        for arc in range(arcs):
            stale[np.uint32(neighbors[first + arc])] |= around[arc] != best
    return moved, 2 * gained / total / total


@kernel
def _row(starts: Array, vertex: int) -> tuple[Any, Any]:
    """A vertex's first arc and how many it has. An unsigned index spares Numba's test for a negative one."""
    return np.uint64(starts[vertex]), np.uint64(starts[vertex + 1] - starts[vertex])


@kernel
def _fetch_row(neighbors: Array, weights: Array, first: int) -> None:
    """Start to load the row that begins at the arc `first`, for a visit a few turns from now."""
    for arc in (first, first + 8, first + 16):
        prefetch(neighbors, arc)
        prefetch(weights, arc)


@kernel
def _room_for_a_row(graph: Adjacency) -> Array:
    """For the labels of one vertex's neighbours. Fetched in a loop of their own, their cache misses overlap."""
    return np.empty(np.diff(graph.starts).max() if len(graph.degrees) else 0, np.uint32)


@kernel
def mark_stale(graph: Adjacency, community: Array, moved: Array, stale: Array) -> None:
    """Mark the vertices with a neighbour that has moved to a community other than theirs."""
    for vertex in range(len(graph.degrees)):
        for neighbor in graph.neighbors[graph.starts[vertex] : graph.starts[vertex + 1]]:
            if moved[neighbor] and community[neighbor] != community[vertex]:
                stale[vertex] = True
                break


@kernel
def refine(graph: Adjacency, community: Array, visits: Array, total: float, resolution: float) -> Array:
    """Cut each community into connected pieces: a vertex still alone joins its best piece, and stays."""
    starts, neighbors, weights, degrees = graph
    count = len(degrees)
    piece, volumes, alone = np.arange(count).astype(np.int32), degrees.copy(), np.ones(count, np.bool_)
    links, around, inner = np.zeros(count), _room_for_a_row(graph), _room_for_a_row(graph)
    for turn, vertex in enumerate(visits):
        if not alone[vertex]:
            continue
        _fetch_row(neighbors, weights, starts[visits[min(turn + _VISITS_AHEAD, len(visits) - 1)]])
        (first, arcs), found = _row(starts, vertex), 0
        for arc in range(arcs):
            around[arc] = community[np.uint32(neighbors[first + arc])]
            prefetch(piece, neighbors[first + arc])
        for arc in range(arcs):
            inner[found] = arc
            found += around[arc] == community[vertex]
        for place in range(found):
            around[place] = piece[neighbors[first + inner[place]]]
            prefetch(links, around[place])
            prefetch(volumes, around[place])
        for place in range(found):
            links[around[place]] += weights[first + inner[place]]
        best, best_score = piece[vertex], 0.0
        for place in range(found):
            other = around[place]
            score = total * links[other] - resolution * degrees[vertex] * volumes[other]
            links[other] = 0
            if score > best_score:
                best, best_score = other, score
        if best != vertex:
            piece[vertex], alone[best] = best, False
            volumes[best] += degrees[vertex]
    return piece


def compact(graph: Adjacency, group: Array, count: int) -> Adjacency:
    """The graph with one vertex for each of the groups 0..count-1."""
    return Adjacency(
        *_compact(graph, group, *group_by(group, count), *_room_for_arcs(len(graph.neighbors) + 1))
    )


@kernel
def _compact(
    graph: Adjacency, group: Array, firsts: Array, members: Array, heads: Array, merged: Array
) -> tuple[Array, ...]:
    starts, neighbors, weights, degrees = graph
    count = len(firsts) - 1
    new_starts, new_degrees, links = np.zeros(count + 1, np.int64), np.zeros(count), np.zeros(count)
    size, around = 0, _room_for_a_row(graph)
    for tail in range(count):
        links[tail] = 1  # looks listed already, so edges inside the group are never listed
        for turn in range(firsts[tail], firsts[tail + 1]):
            _fetch_row(neighbors, weights, starts[members[min(turn + _VISITS_AHEAD, len(members) - 1)]])
            vertex = members[turn]
            new_degrees[tail] += degrees[vertex]
            first, arcs = _row(starts, vertex)
            for arc in range(arcs):
                around[arc] = group[np.uint32(neighbors[first + arc])]
                prefetch(links, around[arc])
            for arc in range(arcs):
                heads[size] = around[arc]
                size += links[around[arc]] == 0
                links[around[arc]] += weights[first + arc]
        for arc in range(new_starts[tail], size):
            merged[arc] = links[heads[arc]]
            links[heads[arc]] = 0
        links[tail] = 0
        new_starts[tail + 1] = size
    return new_starts, heads[:size], merged[:size], new_degrees


@kernel
def split(graph: Adjacency, community: Array) -> Array:
    """Label each vertex with the smallest vertex that it can reach without leaving its community."""
    parent = np.arange(len(community)).astype(np.int32)
    for vertex in range(len(community)):
        for neighbor in graph.neighbors[graph.starts[vertex] : graph.starts[vertex + 1]]:
            if neighbor < vertex and community[neighbor] == community[vertex]:
                unite(parent, vertex, neighbor)
    for vertex in range(len(community)):
        parent[vertex] = find_root(parent, vertex)
    return parent


@kernel
def cut_weight(graph: Adjacency, community: Array) -> float:
    """The weight of the arcs that leave their community."""
    weight = 0.0
    for vertex in range(len(graph.degrees)):
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            weight += graph.weights[arc] * (community[graph.neighbors[arc]] != community[vertex])
    return weight
