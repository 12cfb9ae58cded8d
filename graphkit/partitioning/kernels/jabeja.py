"""JaBeJa: vertices swap colours with a neighbour or a stranger, under annealing. Edges then take an end's colour."""

import numpy as np

from graphkit.partitioning.kernels.incidence import Incidence, incidence_of
from graphkit.partitioning.kernels.replicas import adjust, empty_table, held
from graphkit.runtime.arrays import Array, renumber, scramble
from graphkit.runtime.jit import kernel

# The temperature falls from 2 to 1 by 0.003 a round, and then stays there while the colours settle.
_TEMPERATURES = np.maximum(2 - 0.003 * np.arange(350), 1)
_STRANGERS = 6


def partition_by_colours(src: Array, dst: Array, *, parts: int, seed: int) -> Array:
    """The part of each edge: the colour of one of its ends, chosen at random."""
    ids, src, dst = renumber(src, dst)
    graph, random = incidence_of(src, dst), np.random.default_rng(seed)
    colours = random.permutation(len(ids)) % parts
    table, rows = _count_colours(graph, colours, parts)
    for number, temperature in enumerate(_TEMPERATURES):
        _swap_round(graph, colours, table, rows, temperature, scramble(number, seed))
    return colours[np.where(random.random(len(src)) < 0.5, src, dst)]


@kernel
def _count_colours(graph: Incidence, colours: Array, parts: int) -> tuple[Array, Array]:
    """A table of how many neighbours each vertex has of each colour."""
    table, rows = empty_table(graph.starts[1:] - graph.starts[:-1], parts)
    for vertex, row in enumerate(rows):
        for slot in range(graph.starts[vertex], graph.starts[vertex + 1]):
            adjust(table, row, colours[graph.neighbour[slot]], 1)
    return table, rows


@kernel
def _swap_round(
    graph: Incidence, colours: Array, table: Array, rows: Array, temperature: float, seed: int
) -> None:
    starts, neighbour, _, _ = graph
    for vertex, row in enumerate(rows):
        partner, best, mine = -1, 0, colours[vertex]
        degree, alike = starts[vertex + 1] - starts[vertex], held(table, row, mine)
        for place in range(degree + _STRANGERS):
            if place < degree:
                other = neighbour[starts[vertex] + place]
            elif place == degree and partner >= 0:
                break
            else:
                other = scramble(vertex * _STRANGERS + place - degree, seed) % len(rows)
            theirs = colours[other]
            if theirs != mine:
                before = alike**2 + held(table, rows[other], theirs) ** 2
                after = held(table, row, theirs) ** 2 + held(table, rows[other], mine) ** 2
                if after * temperature > before and after > best:
                    partner, best = other, after
        if partner >= 0:
            _recolour(graph, colours, table, rows, vertex, colours[partner])
            _recolour(graph, colours, table, rows, partner, mine)


@kernel
def _recolour(graph: Incidence, colours: Array, table: Array, rows: Array, vertex: int, colour: int) -> None:
    for slot in range(graph.starts[vertex], graph.starts[vertex + 1]):
        adjust(table, rows[graph.neighbour[slot]], colours[vertex], -1)
        adjust(table, rows[graph.neighbour[slot]], colour, 1)
    colours[vertex] = colour
