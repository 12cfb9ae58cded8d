"""One-pass rivals: PowerGraph's greedy rule, and HDRF (high-degree vertices are replicated first)."""

import numpy as np

from graphkit.partitioning.kernels.replicas import adjust, empty_table, held
from graphkit.runtime.arrays import Array, renumber
from graphkit.runtime.jit import kernel


def partition_stream(src: Array, dst: Array, *, parts: int, hdrf: bool, seed: int) -> Array:
    """The part of each edge, when the edges arrive in a random order."""
    ids, src, dst = renumber(src, dst)
    random = np.random.default_rng(seed)
    degrees = np.bincount(np.append(src, dst), minlength=len(ids))
    partition = _place_edges(src, dst, random.permutation(len(src)), degrees, parts, hdrf)
    return random.permutation(parts)[partition]  # or every stream would favour the same parts


@kernel
def _place_edges(src: Array, dst: Array, order: Array, degrees: Array, parts: int, hdrf: bool) -> Array:
    table, rows = empty_table(degrees, parts)
    partition, sizes, seen = np.empty(len(src), np.int32), np.zeros(parts, np.int64), np.zeros_like(degrees)
    smallest = least = most = 0
    for edge in order:
        first, second = src[edge], dst[edge]
        if hdrf:
            lean = (seen[second] + 1) / (seen[first] + seen[second] + 2)
            part = _best_part(table, rows[first], rows[second], 1 + lean, 2 - lean, sizes, smallest, most)
        else:
            # A common part beats one of the end with more edges to come, which beats one of the other end.
            ahead = np.sign(degrees[first] - seen[first] - degrees[second] + seen[second])
            part = _best_part(
                table, rows[first], rows[second], 2.0 + ahead, 2.0 - ahead, sizes, smallest, most
            )
        partition[edge] = part
        sizes[part] += 1
        for vertex in (first, second):
            adjust(table, rows[vertex], part, 1)
            seen[vertex] += 1
        most = max(most, sizes[part])
        while sizes[smallest] > least:
            smallest = (smallest + 1) % parts
            least += smallest == 0
    return partition


@kernel
def _best_part(
    table: Array,
    first: int,
    second: int,
    first_worth: float,
    second_worth: float,
    sizes: Array,
    smallest: int,
    most: int,
) -> int:
    """A part scores the worth of each of the two rows' vertices that it holds, and under 1 for being small."""
    spread = 1 + most - sizes[smallest]
    best, best_score = smallest, (most - sizes[smallest]) / spread
    for row in (first, second):
        for pair in range(row + 1, row + 1 + 2 * table[row], 2):
            if table[pair + 1] > 0:
                part = table[pair]
                score = first_worth * (held(table, first, part) > 0) + second_worth * (
                    held(table, second, part) > 0
                )
                score += (most - sizes[part]) / spread
                if score > best_score:
                    best, best_score = part, score
    return best
