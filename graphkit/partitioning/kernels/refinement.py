"""The default method within one task: neighbour expansion, then annealing."""

import math
from collections.abc import Iterable

import numpy as np

from graphkit.partitioning.balance import spread
from graphkit.partitioning.kernels.annealing import anneal
from graphkit.partitioning.kernels.expansion import expand
from graphkit.partitioning.kernels.incidence import incidence_of
from graphkit.partitioning.kernels.replicas import count_replicas
from graphkit.runtime.arrays import Array, scramble

# At an effort of 1, a graph gets the sweeps that visit this many edges, within these limits.
_EDGE_VISITS = 10_000_000
_FEWEST_SWEEPS, _MOST_SWEEPS = 10, 100
# A shorter search has no time to recover from the full heat.
_SWEEPS_FOR_FULL_HEAT = 25
_SWEEPS_PER_EXPANSION = 10


def partition_whole(src: Array, dst: Array, *, parts: int, capacity: int, effort: float, seed: int) -> Array:
    """The part of each edge of a whole graph, with at most `capacity` edges in a part."""
    sweeps = math.ceil(effort * min(max(_EDGE_VISITS / len(src), _FEWEST_SWEEPS), _MOST_SWEEPS))
    heat = min(1.0, sweeps / _SWEEPS_FOR_FULL_HEAT)
    graph = incidence_of(src, dst)

    def best_of(partitions: Iterable[Array]) -> Array:
        return min(partitions, key=lambda found: count_replicas(graph.starts, found[graph.edge], parts))

    quotas = spread(len(src), parts)
    attempts = range(1 + sweeps // _SWEEPS_PER_EXPANSION)
    best = best_of(expand(graph, quotas, scramble(attempt, seed)) for attempt in attempts)
    if sweeps == 0 or capacity == 1:
        return best
    return best_of([anneal(graph, best, np.full(parts, capacity), sweeps=sweeps, heat=heat, seed=seed), best])
