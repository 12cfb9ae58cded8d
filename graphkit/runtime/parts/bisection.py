"""Cutting a graph that one task holds into compact regions of about one weight. No Spark here."""

import numpy as np

from graphkit.runtime.arrays import Array, group_by
from graphkit.runtime.jit import kernel


def bisected(src: Array, dst: Array, weights: Array, count: int) -> Array:
    """Each vertex's region, from 0 to `count` - 1.

    A breadth-first search from the far end of a group splits it in two, and each half is split in turn.
    """
    starts, arcs = group_by(np.append(src, dst), len(weights))
    graph = (starts, np.append(dst, src)[arcs], np.zeros(len(weights), np.bool_))
    regions = np.empty(len(weights), np.int32)

    def split(group: Array, first: int, count: int) -> None:
        if count < 2 or len(group) < 2:
            regions[group] = first
            return
        group = _breadth_first(*graph, _breadth_first(*graph, group)[::-1].copy())
        reached, half = np.cumsum(weights[group]), count // 2
        cut = np.searchsorted(reached - weights[group] / 2, reached[-1] * half / count)
        split(group[:cut], first, half)
        split(group[cut:], first + half, count - half)

    split(np.arange(len(weights)), 0, count)
    return regions


@kernel
def _breadth_first(starts: Array, neighbours: Array, is_waiting: Array, group: Array) -> Array:
    """The group as searches within it meet it, each from the first vertex not yet met. `is_waiting` is all False."""
    for vertex in group:
        is_waiting[vertex] = True
    met, count, done = np.empty_like(group), 0, 0
    for root in group:
        if is_waiting[root]:
            met[count], is_waiting[root] = root, False
            count += 1
        while done < count:
            for other in neighbours[starts[met[done]] : starts[met[done] + 1]]:
                if is_waiting[other]:
                    met[count], is_waiting[other] = other, False
                    count += 1
            done += 1
    return met
