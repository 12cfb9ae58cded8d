"""What the tasks of the colouring method do with their blocks. No Spark here.

A block holds the edges between two colours. The three colours of a triangle, repeats allowed, name the three
blocks that its edges lie in, so each triangle belongs to exactly one triple of colours.
"""

from collections.abc import Iterable, Iterator
from math import comb
from typing import Any

import numpy as np

from graphkit.runtime.arrays import Array, group_by, renumber
from graphkit.triangles.kernels import Block, Triple, make_block, narrow

Colours = tuple[int, int, int]
Dealt = tuple[Colours, tuple[int, int], Block]  # a triple, and one of its pairs with that pair's block
Hands = Iterable[tuple[int, Iterable[Dealt]]]


def count_triples(colours: int) -> int:
    """How many triples there are."""
    return comb(colours + 2, 3)


def split_by_pair(colours: int, src: Array, dst: Array, pair: Array) -> Iterator[tuple[int, Any]]:
    """Cut some edges into one chunk for each `pair`, which is lower colour * `colours` + higher colour."""
    starts, rows = group_by(pair, colours**2)
    src, dst = narrow(src)[rows], narrow(dst)[rows]
    for key in np.flatnonzero(np.diff(starts)).tolist():
        chunk = slice(starts[key], starts[key + 1])
        yield key, (src[chunk], dst[chunk])


def deal(colours: int, pairs: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[tuple[int, Dealt]]:
    """Merge each pair's chunks into its block, and send that to every triple that holds the pair."""
    for key, chunks in pairs:
        block = make_block(*(np.concatenate(ends, dtype=np.int64) for ends in zip(*chunks, strict=True)))
        pair = divmod(key, colours)
        for other in range(colours):
            first, second, third = sorted((*pair, other))
            place = first + comb(second + 1, 2) + comb(third + 2, 3)  # triples are numbered without gaps
            yield place, ((first, second, third), pair, block)


def count(hands: Hands) -> Iterator[tuple[int, int]]:
    """The number of triangles in these triples."""
    yield 0, sum(triple.count() for triple, _ in _assemble(hands) if triple)


def list_corners(hands: Hands) -> Iterator[tuple[int, Array]]:
    """The triangles of these triples, as blocks of three arrays."""
    for triple, _ in _assemble(hands):
        if triple:
            yield from ((0, corners.T) for corners in triple.batches())


def tally(hands: Hands) -> Iterator[tuple[int, tuple[Array, Array, Array]]]:
    """Ids, with what these triples add to their triangles and to their degrees."""
    triangles, degrees = [], []
    for triple, own in _assemble(hands):
        if triple:
            counts = triple.per_vertex()
            triangles.append((triple.ids[counts > 0], counts[counts > 0]))
        if own:
            degrees.append((own.ids.astype(np.int64), own.degrees))
    parts = triangles + degrees
    ids, *places = renumber(*(part_ids for part_ids, _ in parts))
    sums = np.zeros((2, len(ids)), np.int64)
    for part, (place, (_, values)) in enumerate(zip(places, parts, strict=True)):
        sums[int(part >= len(triangles))][place] += values
    yield 0, (ids, sums[0], sums[1])


def _assemble(hands: Hands) -> Iterator[tuple[Triple | None, Block | None]]:
    """Each triple, unless one of its blocks is empty, and the block whose degrees it is to report, if any."""
    for _, hand in hands:
        dealt = list(hand)
        first, second, third = dealt[0][0]
        blocks = {pair: block for _, pair, block in dealt}
        sides = [
            blocks[pair] for pair in ((first, second), (first, third), (second, third)) if pair in blocks
        ]
        yield (
            Triple(sides) if len(sides) == 3 else None,
            blocks.get((first, third)) if first == second else None,
        )
