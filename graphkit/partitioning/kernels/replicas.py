"""How many edges each vertex has in each part, in space linear in the edges however many parts there are.

One flat table holds a row for each vertex: its width, then that many (part, edges) pairs. A vertex with
many edges has a pair for every part, in order, so that a hub is looked up at once. Other rows are searched.
"""

import numpy as np

from graphkit.runtime.arrays import Array
from graphkit.runtime.jit import kernel


@kernel
def empty_table(degrees: Array, parts: int) -> tuple[Array, Array]:
    """A table for vertices of these degrees, and where each one's row starts."""
    rows = np.zeros(len(degrees) + 1, np.int64)
    for vertex, degree in enumerate(degrees):
        rows[vertex + 1] = rows[vertex] + 1 + 2 * (parts if 2 * degree >= parts else degree)
    table = np.zeros(rows[-1], np.int32)
    for vertex, degree in enumerate(degrees):
        if 2 * degree >= parts:
            table[rows[vertex]] = parts
            for part in range(parts):
                table[rows[vertex] + 1 + 2 * part] = part
    return table, rows[:-1]


@kernel
def held(table: Array, row: int, part: int) -> int:
    """The edges that the row's vertex has in `part`."""
    width = table[row]
    if part < width and table[row + 1 + 2 * part] == part:
        return table[row + 2 + 2 * part]
    for pair in range(row + 1, row + 1 + 2 * width, 2):
        if table[pair] == part:
            return table[pair + 1]
    return 0


@kernel
def adjust(table: Array, row: int, part: int, change: int) -> None:
    """Add `change` to the edges that the row's vertex has in `part`. When moving edges, subtract first."""
    width = table[row]
    if part < width and table[row + 1 + 2 * part] == part:
        table[row + 2 + 2 * part] += change
        return
    vacant = end = row + 1 + 2 * width
    for pair in range(row + 1, end, 2):
        if table[pair] == part:
            table[pair + 1] += change
            return
        if table[pair + 1] == 0:
            vacant = pair
    table[row] += vacant == end
    table[vacant], table[vacant + 1] = part, change


@kernel
def count_replicas(starts: Array, owners: Array, parts: int) -> int:
    """The number of distinct (vertex, part) pairs, given the part of each slot of an incidence."""
    last_seen = np.full(parts, -1, np.int64)
    replicas = 0
    for vertex in range(len(starts) - 1):
        for slot in range(starts[vertex], starts[vertex + 1]):
            replicas += last_seen[owners[slot]] != vertex
            last_seen[owners[slot]] = vertex
    return replicas
