"""The compiled steps of Louvain and Leiden on one graph held in arrays. No Spark here.

Weights are whole numbers held in doubles, so volumes are exact however many moves change them. Gains are
multiplied through by the total degree, so comparing them takes no division.

Blondel et al., "Fast unfolding of communities in large networks" (2008); Traag, Waltman and van Eck,
"From Louvain to Leiden" (2019).
"""

from typing import NamedTuple

import numpy as np

from graphkit.runtime.arrays import Array, find_root, group_by, unite
from graphkit.runtime.jit import kernel

# A move must gain this share of the largest term in its sum. That is far above the rounding error of the
# products, so every move truly raises modularity and no sequence of moves can loop.
MARGIN = 2.0**-44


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
    return Adjacency(*_sort_and_merge(*_both_ways(src, dst, weights.astype(np.float64), count), add_repeats))


@kernel
def _both_ways(src: Array, dst: Array, weights: Array, count: int) -> tuple[Array, Array, Array]:
    starts = np.zeros(count + 1, np.int64)
    for edge in range(len(src)):
        starts[src[edge] + 1] += 1
        starts[dst[edge] + 1] += 1
    starts = np.cumsum(starts)
    cursor = starts[:-1].copy()
    neighbors, arc_weights = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    for edge in range(len(src)):
        for tail, head in ((src[edge], dst[edge]), (dst[edge], src[edge])):
            neighbors[cursor[tail]], arc_weights[cursor[tail]] = head, weights[edge]
            cursor[tail] += 1
    return starts, neighbors, arc_weights


@kernel
def _sort_and_merge(
    starts: Array, neighbors: Array, weights: Array, add_repeats: bool
) -> tuple[Array, Array, Array, Array]:
    """Transposing a symmetric graph sorts its rows, which brings repeats together."""
    count = len(starts) - 1
    ends, degrees = starts[:-1].copy(), np.zeros(count)
    heads, merged = np.empty_like(neighbors), np.empty_like(weights)
    for head in range(count):
        loops = 0.0
        for arc in range(starts[head], starts[head + 1]):
            tail = neighbors[arc]
            if tail == head:
                loops = loops + weights[arc] if add_repeats else 2 * weights[arc]
            elif ends[tail] == starts[tail] or heads[ends[tail] - 1] != head:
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
    links, linked = np.zeros(len(volumes)), np.empty(len(volumes) + 1, np.int32)
    moved, gained = np.zeros(len(degrees), np.bool_), 0.0
    unused, taken = np.nonzero(sizes == 0)[0], 0
    around = _room_for_a_row(graph)
    for vertex in visits:
        if not stale[vertex]:
            continue
        stale[vertex] = False
        first, arcs, found = starts[vertex], starts[vertex + 1] - starts[vertex], 0
        for arc in range(arcs):
            around[arc] = community[neighbors[first + arc]]
        for arc in range(arcs):
            links[around[arc]] = 0
        links[community[vertex]] = 0
        for arc in range(arcs):
            other = around[arc]
            linked[found] = other
            found += links[other] == 0
            links[other] += weights[first + arc]
        home, degree = community[vertex], degrees[vertex]
        pull = resolution * degree
        staying = total * links[home] - pull * (volumes[home] - degree)
        best, best_score = home, staying + MARGIN * total * max(degree, pull)
        for other in linked[:found]:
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
            stale[neighbors[first + arc]] |= around[arc] != best
    return moved, 2 * gained / total / total


@kernel
def _room_for_a_row(graph: Adjacency) -> Array:
    """For the labels of one vertex's neighbours. Fetched in a loop of their own, their cache misses overlap."""
    return np.empty(np.diff(graph.starts).max() if len(graph.degrees) else 0, np.int32)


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
    links, linked, around = np.zeros(count), np.empty(count + 1, np.int32), _room_for_a_row(graph)
    for vertex in visits:
        if not alone[vertex]:
            continue
        first, arcs, found = starts[vertex], starts[vertex + 1] - starts[vertex], 0
        for arc in range(arcs):
            around[arc] = community[neighbors[first + arc]]
        for arc in range(arcs):
            if around[arc] == community[vertex]:
                other = piece[neighbors[first + arc]]
                linked[found] = other
                found += links[other] == 0
                links[other] += weights[first + arc]
        best, best_score = piece[vertex], 0.0
        for other in linked[:found]:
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
    return Adjacency(*_compact(graph, group, *group_by(group, count)))


@kernel
def _compact(graph: Adjacency, group: Array, firsts: Array, members: Array) -> tuple[Array, ...]:
    starts, neighbors, weights, degrees = graph
    count = len(firsts) - 1
    new_starts, new_degrees, links = np.zeros(count + 1, np.int64), np.zeros(count), np.zeros(count)
    heads, merged = np.empty(len(neighbors) + 1, np.int32), np.empty(len(neighbors))
    size, around = 0, _room_for_a_row(graph)
    for tail in range(count):
        links[tail] = 1  # looks listed already, so edges inside the group are never listed
        for vertex in members[firsts[tail] : firsts[tail + 1]]:
            new_degrees[tail] += degrees[vertex]
            first, arcs = starts[vertex], starts[vertex + 1] - starts[vertex]
            for arc in range(arcs):
                around[arc] = group[neighbors[first + arc]]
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
