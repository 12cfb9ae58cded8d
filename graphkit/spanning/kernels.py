"""Borůvka's algorithm over the edges that one task holds.

An edge joins `src` and `dst`, which change as vertices merge. `low` and `high` are the ends that it
had in the input. Edges are ordered by (`cost`, `low`, `high`), so exactly one forest is minimal.
"""

import numpy as np

from graphkit.runtime.arrays import Array, find_root, renumber, unite
from graphkit.runtime.jit import kernel

# The lightest few edges for each vertex connect most of a dense graph; the rest then drop out as loops.
_LIGHT_EDGES_PER_VERTEX = 2
_SAMPLE = 10_000


def filter_input(src: Array, dst: Array, cost: Array) -> dict[str, Array]:
    """The minimum spanning forest of edges that have not been merged yet, given as `src` < `dst`."""
    chosen = forest_rows(src, dst, cost, src, dst)
    return {"src": src[chosen], "dst": dst[chosen], "cost": cost[chosen]}


def filter_edges(**edges: Array) -> dict[str, Array]:
    """The minimum spanning forest of the edges. One left out is the heaviest on a cycle, so in no forest."""
    chosen = forest_rows(**edges)
    return {name: values[chosen] for name, values in edges.items()}


def forest_rows(src: Array, dst: Array, cost: Array, low: Array, high: Array) -> Array:
    """The rows of the minimum spanning forest. No sort: the time is linear for each of log n rounds."""
    ids, src, dst = renumber(src, dst)
    parent = np.arange(len(ids), dtype=src.dtype)
    light = _LIGHT_EDGES_PER_VERTEX * len(ids)
    if len(cost) <= 2 * light:
        batches = [np.arange(len(cost))]
    else:
        sample = np.sort(cost[:: max(len(cost) // _SAMPLE, 1)])
        is_light = cost <= sample[len(sample) * light // len(cost)]
        batches = [np.flatnonzero(is_light), np.flatnonzero(~is_light)]
    return np.concatenate([_boruvka(rows, parent, src, dst, cost, low, high) for rows in batches])


@kernel
def _boruvka(
    rows: Array, parent: Array, src: Array, dst: Array, cost: Array, low: Array, high: Array
) -> Array:
    """Extend the forest `parent`, which is flat before and after, with the edges in `rows` (overwritten)."""
    chosen, count = np.empty(len(parent), np.int64), 0
    lightest = np.empty(len(parent), np.int64)
    while len(rows):
        rows = _find_min(lightest, rows, parent, src, dst, cost, low, high)
        for edge in lightest:
            if edge >= 0 and unite(parent, src[edge], dst[edge]):
                chosen[count] = edge
                count += 1
        for vertex in range(len(parent)):  # a parent is smaller than its child, so it is already flat
            parent[vertex] = parent[parent[vertex]]
    return chosen[:count]


@kernel
def _find_min(
    lightest: Array, rows: Array, parent: Array, src: Array, dst: Array, cost: Array, low: Array, high: Array
) -> Array:
    """Note each tree's lightest edge to another tree, or -1. Returns the rows that still join two trees."""
    lightest[:] = -1
    lightest_cost = np.empty(len(parent), cost.dtype)
    live = 0
    for edge in rows:
        trees = parent[src[edge]], parent[dst[edge]]
        if trees[0] == trees[1]:
            continue
        rows[live] = edge
        live += 1
        for tree in trees:
            rival = lightest[tree]
            if (
                rival < 0
                or cost[edge] < lightest_cost[tree]
                or (cost[edge] == lightest_cost[tree] and (low[edge], high[edge]) < (low[rival], high[rival]))
            ):
                lightest[tree], lightest_cost[tree] = edge, cost[edge]
    return rows[:live]


def settle_interior(piece: Array, src: Array, dst: Array, cost: Array) -> dict[str, Array]:
    """Merge along the edges of one piece's forest that must be in the whole graph's forest.

    Loops mark the border: the vertices that other pieces have too. A tree with no border vertex has
    all its edges here, so its lightest is certain. Certain edges come out as loops; the others come
    out between the border vertices that their ends have merged into.
    """
    ids, first, second = renumber(src, dst)
    on_border = np.zeros(len(ids), np.bool_)
    on_border[first[first == second]] = True
    rows = np.flatnonzero(first != second)
    rows = rows[np.argsort(cost[rows])]
    if np.any(cost[rows[1:]] == cost[rows[:-1]]):
        rows = rows[np.lexsort((second[rows], first[rows], cost[rows]))]
    first, second = first[rows], second[rows]
    _merge_interior(first, second, on_border)
    return {"src": ids[first], "dst": ids[second], "cost": cost[rows], "low": src[rows], "high": dst[rows]}


@kernel
def _merge_interior(first: Array, second: Array, on_border: Array) -> None:
    """Rewrite the ends of a forest's edges, lightest first. A tree's border vertex is always its root."""
    parent = np.arange(len(on_border))
    for edge in range(len(first)):
        one, other = find_root(parent, first[edge]), find_root(parent, second[edge])
        if not on_border[one]:
            parent[one] = other
            one = other
        elif not on_border[other]:
            parent[other] = one
            other = one
        first[edge], second[edge] = one, other
