"""Annealed local search on an edge partition.

Two moves: one edge goes to a part that a neighbouring edge is in, or all the edges that a vertex has in one
part do. A move costs its change in replicas plus a price on overfull parts, which rises as the search cools.
Most single moves change no replica, so a fading pull draws an edge towards the part where its ends have more
edges: that drains the small replicas until one move removes them. Proposals start only from vertices that
are in several parts, so a sweep skips the parts' interiors.
"""

from typing import NamedTuple

import numpy as np

from graphkit.partitioning.kernels.incidence import Incidence
from graphkit.partitioning.kernels.replicas import adjust, empty_table, held
from graphkit.runtime.arrays import Array, scramble
from graphkit.runtime.jit import kernel

# Temperatures and pulls are in replicas. The first of each is for a heat of 1.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.0, 0.08
_FIRST_PULL = 20.0
# A part that is s edges over its capacity c costs price * s * s / c replicas.
_FIRST_PRICE, _LAST_PRICE = 1.0, 60.0
# The pull is the slope of the square root of a replica's edges. Making or removing a replica is paid apart.
_SLOPES = np.diff(np.sqrt(np.arange(65.0)))[np.maximum(np.arange(64), 1)]
# A group move is tried with probability _GROUP_WORK / (degree * edges moved): large ones are dear and seldom pay.
_GROUP_WORK = 100
# Costing a group move stops once it is this many replicas beyond acceptance.
_HOPELESS = 2


class _Search(NamedTuple):
    owners: Array  # by slot: the part of its edge
    table: Array  # see replicas.py
    rows: Array  # by vertex: its row of the table
    sizes: Array  # by part
    capacities: Array  # by part
    least: int  # no move leaves a part with fewer edges
    fixed: Array  # by slot


def anneal(
    graph: Incidence,
    partition: Array,
    capacities: Array,
    *,
    sweeps: int,
    heat: float,
    seed: int,
    movable: int | None = None,
) -> Array:
    """The part of each edge after the search, with no part above its capacity.

    `heat`, from 0 to 1, is how far the search may stray from `partition`. The capacities must hold the edges.
    Only the first `movable` edges move and take up room. The others are loops that stand for edges elsewhere.
    """
    table, rows = empty_table(np.diff(graph.starts), len(capacities))
    sizes, fixed = (
        np.bincount(partition[:movable], minlength=len(capacities)),
        graph.edge >= (movable or len(partition)),
    )
    search = _Search(
        partition[graph.edge], table, rows, sizes, capacities, max(1, int(sizes.mean() / 2)), fixed
    )
    _record(graph, search)
    temperatures = np.linspace(max(heat * _FIRST_TEMPERATURE, _LAST_TEMPERATURE), _LAST_TEMPERATURE, sweeps)
    pulls = np.linspace(heat * _FIRST_PULL, 0, sweeps, endpoint=False)
    prices = np.geomspace(_FIRST_PRICE, _LAST_PRICE, sweeps) / capacities.max()
    for sweep in range(sweeps):
        _sweep(graph, search, temperatures[sweep], pulls[sweep], prices[sweep], scramble(sweep, seed))
    _shed_surplus(graph, search)
    refined = np.empty_like(partition)
    refined[graph.edge] = search.owners
    return refined


@kernel
def _record(graph: Incidence, search: _Search) -> None:
    for vertex, row in enumerate(search.rows):
        for slot in range(graph.starts[vertex], graph.starts[vertex + 1]):
            adjust(search.table, row, search.owners[slot], 1)


@kernel
def _sweep(
    graph: Incidence, search: _Search, temperature: float, pull: float, price: float, seed: int
) -> None:
    starts, neighbour, _, _ = graph
    owners, table, rows, sizes, capacities, least, fixed = search
    for vertex in range(len(rows)):
        first, degree = starts[vertex], starts[vertex + 1] - starts[vertex]
        if held(table, rows[vertex], owners[first]) == degree:
            continue
        for slot in range(first, first + degree):
            if fixed[slot]:
                continue
            bits = scramble(slot, seed)  # 31 pick the target, 14 the move, 2 the end, 16 the tolerance
            source, target = owners[slot], owners[first + ((bits >> 32) * degree >> 31)]
            if source == target or sizes[source] <= least:
                continue
            tolerance = -temperature * np.log(((bits & 0xFFFF) + 1) / 0x10000)
            mover = neighbour[slot] if bits & 0x30000 else vertex
            group = held(table, rows[mover], source)
            work = group * (starts[mover + 1] - starts[mover])
            if 1 < group <= sizes[source] - least and ((bits >> 18) & 0x3FFF) / 0x4000 * work < _GROUP_WORK:
                tolerance -= price * _added_overload(sizes, capacities, source, target, group)
                _try_group(graph, search, mover, source, target, tolerance)
            else:
                tolerance -= price * _added_overload(sizes, capacities, source, target, 1)
                if _edge_cost(table, rows[vertex], rows[neighbour[slot]], source, target, pull) <= tolerance:
                    _move(graph, search, vertex, slot, target)


@kernel
def _try_group(
    graph: Incidence, search: _Search, vertex: int, source: int, target: int, tolerance: float
) -> None:
    """Move all the edges that `vertex` has in `source`, if that adds at most `tolerance` replicas."""
    starts, neighbour, _, _ = graph
    owners, table, rows, _, _, _, fixed = search
    cost = 0.0 if held(table, rows[vertex], target) == 0 else -1.0
    for slot in range(starts[vertex], starts[vertex + 1]):
        if owners[slot] == source and fixed[slot]:
            return
        if owners[slot] == source and neighbour[slot] != vertex:
            cost += _end_cost(table, rows[neighbour[slot]], source, target, 0.0)
            if cost > tolerance + _HOPELESS:
                break
    if cost <= tolerance:
        for slot in range(starts[vertex], starts[vertex + 1]):
            if owners[slot] == source:
                _move(graph, search, vertex, slot, target)


@kernel
def _added_overload(sizes: Array, capacities: Array, source: int, target: int, moved: int) -> int:
    """The change in the parts' squared surpluses."""
    leaving, entering = sizes[source] - capacities[source], sizes[target] - capacities[target]
    return _overload(leaving - moved) + _overload(entering + moved) - _overload(leaving) - _overload(entering)


@kernel
def _overload(surplus: int) -> int:
    return surplus * surplus if surplus > 0 else 0


@kernel
def _edge_cost(table: Array, row: int, other_row: int, source: int, target: int, pull: float) -> float:
    cost = _end_cost(table, row, source, target, pull) + _end_cost(table, other_row, source, target, pull)
    return cost / 2 if row == other_row else cost


@kernel
def _end_cost(table: Array, row: int, source: int, target: int, pull: float) -> float:
    staying, waiting = held(table, row, source) - 1, held(table, row, target)
    slope = _SLOPES[min(waiting, len(_SLOPES) - 1)] - _SLOPES[min(staying, len(_SLOPES) - 1)]
    return int(waiting == 0) - int(staying == 0) + pull * slope


@kernel
def _move(graph: Incidence, search: _Search, vertex: int, slot: int, target: int) -> None:
    _, neighbour, _, twin = graph
    owners, table, rows, sizes, _, _, _ = search
    source = owners[slot]
    owners[slot] = owners[twin[slot]] = target
    sizes[source] -= 1
    sizes[target] += 1
    adjust(table, rows[vertex], source, -1)
    adjust(table, rows[vertex], target, 1)
    if neighbour[slot] != vertex:
        adjust(table, rows[neighbour[slot]], source, -1)
        adjust(table, rows[neighbour[slot]], target, 1)


@kernel
def _shed_surplus(graph: Incidence, search: _Search) -> None:
    """Move edges out of overfull parts until none is left, the cheapest first."""
    starts, neighbour, _, _ = graph
    owners, table, rows, sizes, capacities, _, fixed = search
    roomy = 0
    for tolerance in range(3):
        if (sizes <= capacities).all():
            return
        for vertex, row in enumerate(rows):
            for slot in range(starts[vertex], starts[vertex + 1]):
                source = owners[slot]
                if fixed[slot] or sizes[source] <= capacities[source]:
                    continue
                target = owners[slot - 1]
                while sizes[target] >= capacities[target]:
                    target = roomy = roomy if sizes[roomy] < capacities[roomy] else (roomy + 1) % len(sizes)
                part = owners.dtype.type(target)  # as in a sweep, so that the moves are compiled once
                if _edge_cost(table, row, rows[neighbour[slot]], source, part, 0.0) <= tolerance:
                    _move(graph, search, vertex, slot, part)
