"""Which cells to refine together, and which to join into a part, from the vertices that cells share."""

from typing import NamedTuple

import numpy as np

from graphkit.runtime.arrays import Array
from graphkit.runtime.jit import kernel

_MEMORY = 0.8  # how much of a meeting between two cells is remembered a round later
_SWAP_PASSES = 6


class Overlaps(NamedTuple):
    """Cell c shares `shared[i]` vertices with the cell `other[i]`, for i in `starts[c]:starts[c + 1]`."""

    starts: Array
    other: Array
    shared: Array


def regroup(overlaps: Overlaps, size: int, earlier: list[Array], seed: int) -> Array:
    """The group of each cell. A group has `size` cells that share much and have not met in `earlier` groupings."""
    random, cells = np.random.default_rng(seed), len(overlaps.starts) - 1
    cell = np.repeat(np.arange(cells), np.diff(overlaps.starts))
    meetings = np.zeros(len(cell))
    for groups in earlier:
        meetings = _MEMORY * (meetings + (groups[cell] == groups[overlaps.other]))
    appeal = overlaps.shared * random.uniform(0.5, 1, len(cell)) / (1 + meetings) ** 2
    groups, scores = np.full(cells, -1), np.zeros(cells)
    for place in range(cells):
        if place % size == 0:
            scores = random.random(cells) * 1e-6 - np.where(groups >= 0, np.inf, 0)
        chosen = scores.argmax()
        groups[chosen], scores[chosen] = place // size, -np.inf
        links = slice(overlaps.starts[chosen], overlaps.starts[chosen + 1])
        scores[overlaps.other[links]] += appeal[links]
    return groups


@kernel
def join_cells(overlaps: Overlaps, capacities: Array, parts: int) -> Array:
    """The part of each cell. Cell c starts in part c % parts, and swaps with cells of its capacity while that pays."""
    part_of = np.arange(len(capacities)) % parts
    seats = np.arange(len(capacities))  # part p has the cells seats[p::parts]
    for _ in range(_SWAP_PASSES):
        for seat in range(len(seats)):
            cell, home = seats[seat], seat % parts
            best, best_gain = seat, 0
            for part in np.unique(part_of[overlaps.other[overlaps.starts[cell] : overlaps.starts[cell + 1]]]):
                gain = _gain(overlaps, part_of, cell, part, -1)
                if gain <= 0:
                    continue
                for other_seat in range(part, len(seats), parts):
                    other = seats[other_seat]
                    both = gain + _gain(overlaps, part_of, other, home, cell)
                    if both > best_gain and capacities[other] == capacities[cell]:
                        best, best_gain = other_seat, both
            part_of[cell], part_of[seats[best]] = best % parts, home
            seats[seat], seats[best] = seats[best], cell
    return part_of


@kernel
def _gain(overlaps: Overlaps, part_of: Array, cell: int, part: int, partner: int) -> int:
    """How much more `cell` shares with `part` than with its own, if `partner` leaves that part for its place."""
    gain = 0
    for link in range(overlaps.starts[cell], overlaps.starts[cell + 1]):
        other = overlaps.other[link]
        if other == partner or part_of[other] == part_of[cell]:
            gain -= overlaps.shared[link]
        elif part_of[other] == part:
            gain += overlaps.shared[link]
    return gain
