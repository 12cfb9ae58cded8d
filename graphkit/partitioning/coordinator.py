"""DFEP's coordinator: it starts the parts, sets each round's grants, and sees that every edge is bought.

It knows only the parts' sizes. The vertices and edges are in a `Market`, held in arrays or in DataFrames.
Money is counted in integers, so that both kinds of market give the same parts.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from graphkit.partitioning.kernels.tickets import TICKETS
from graphkit.runtime.arrays import Array

UNIT = 1 << 16  # the price of an edge
FREE = -1  # the owner of an edge that nobody has bought

_LARGEST_GRANT = 10 * UNIT
# A hub splits its funds among all its edges, and could wait as many rounds as it has edges to afford one.
# After this many rounds with no sale, the grants double each round.
_PATIENCE = 4
# Each fresh start on the components that no part has reached takes this many times more vertices.
_RESTART_GROWTH = 4


class Orders(NamedTuple):
    """What the coordinator tells the market about each part before a round."""

    grants: Array
    poor: Array  # may buy the edges of parts that are not
    empty: Array


class Tally(NamedTuple):
    """What the coordinator learns from a round."""

    sizes: Array
    in_reach: bool  # whether an edge that is still free touches a funded vertex


class Market(Protocol):
    """The graph, the owner of each edge, and each part's funds at each vertex."""

    def start(self, funds: int) -> None:
        """Give `funds` to part i at the vertex with the i-th lowest ticket."""

    def restart(self, below: int, takers: Array, funds: int) -> None:
        """Give `funds` at each vertex with a free edge and a ticket `below`, to `takers[ticket % len(takers)]`."""

    def trade(self, orders: Orders) -> Tally:
        """Add each part's grant to its funded vertices, fund the eligible edges, and auction them."""


def coordinate(market: Market, edges: int, parts: int, p: float | None) -> Iterator[tuple[int, bool]]:
    """Run DFEP, or DFEPC if `p` is given. Yields, after each round, the free edges and whether it was the last.

    DFEP ends when every edge is owned. DFEPC goes on while a part is poor, for at most as many rounds again.
    """
    market.start(edges * UNIT // parts)
    sizes = grants = np.zeros(parts, np.int64)
    free, idle_rounds, spare_rounds, seeds = edges, 0, 0, parts
    over = False
    while not over:
        spare_rounds += 1 if free else -1
        sizes, in_reach = market.trade(Orders(grants, _poor(sizes, p), sizes == 0))
        free, free_before = edges - int(sizes.sum()), free
        idle_rounds = idle_rounds + 1 if free == free_before and in_reach else 0
        grants = grant(sizes) << max(0, idle_rounds - _PATIENCE)
        if free and not in_reach:
            seeds = min(seeds * _RESTART_GROWTH, free)
            takers = np.flatnonzero(sizes * parts < edges)
            market.restart(TICKETS * seeds // free, takers, free * UNIT // seeds)
        over = not free and not (spare_rounds and _poor(sizes, p).any())
        yield free, over


def grant(sizes: Array) -> Array:
    """Step 3: what each part gets at each of its funded vertices, min(10, average size / its size) units."""
    average = int(sizes.sum()) * UNIT // len(sizes)
    return np.where(sizes == 0, _LARGEST_GRANT, np.clip(average // np.maximum(sizes, 1), 1, _LARGEST_GRANT))


def _poor(sizes: Array, p: float | None) -> Array:
    return np.zeros(len(sizes), np.bool_) if p is None else sizes * p < sizes.mean()
