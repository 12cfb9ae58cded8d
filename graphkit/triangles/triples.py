"""What the tasks of the colouring method do with their blocks. No Spark here.

A block holds the edges between two colours. The three colours of a triangle, repeats allowed, name the three
blocks that its edges lie in, so each triangle belongs to exactly one triple of colours. Pairs and triples are
both numbered without gaps.
"""

from collections.abc import Iterator
from math import comb, isqrt
from typing import Any

import numpy as np

from graphkit.runtime.arrays import Array
from graphkit.runtime.letters import Inbox, Letters, scatter, send
from graphkit.triangles import findings
from graphkit.triangles.kernels import Block, Triple, make_block, narrow

_WIDTHS = ("narrow edges", "wide edges")  # the letters of a topic must agree in type
_SIDES = ("first side", "second side", "third side")


def count_pairs(colours: int) -> int:
    """How many pairs there are."""
    return comb(colours + 1, 2)


def count_triples(colours: int) -> int:
    """How many triples there are."""
    return comb(colours + 2, 3)


def send_edges(src: Array, dst: Array, block: Array) -> Iterator[Letters]:
    """Each edge to its `block`, in 32 bits if all of them fit."""
    ends = narrow(src), narrow(dst)
    if all(end.dtype == np.int32 for end in ends):
        yield scatter(_WIDTHS[0], block, src=ends[0], dst=ends[1])
    else:
        yield scatter(_WIDTHS[1], block, src=src, dst=dst)


def received_block(inbox: Inbox) -> Block:
    """The block of the edges that `send_edges` has brought."""
    edges = [inbox[topic] for topic in _WIDTHS if topic in inbox]
    return make_block(
        *(np.concatenate([some[end] for some in edges], dtype=np.int64) for end in ("src", "dst"))
    )


def deal(colours: int, inbox: Inbox) -> Iterator[Letters]:
    """Merge a pair's edges into its block, and send that to every triple that holds the pair."""
    block = received_block(inbox)
    arrays = block._replace(ids=block.ids.view(np.int32))._asdict()
    higher = (isqrt(8 * inbox.block + 1) - 1) // 2
    pair = (inbox.block - count_pairs(higher), higher)
    for other in range(colours):
        first, second, third = triple = sorted((*pair, other))
        number = first + count_pairs(second) + count_triples(third)
        yield send(_SIDES[_pairs(triple).index(pair)], number, colours=np.array(triple), **arrays)


def count(inbox: Inbox) -> Iterator[Letters]:
    """The number of triangles in a triple."""
    if triple := _assemble(inbox)[0]:
        yield findings.counted(triple.count())


def list_corners(inbox: Inbox) -> Iterator[Letters]:
    """The triangles of a triple."""
    if triple := _assemble(inbox)[0]:
        yield from map(findings.listed, triple.batches())


def tally(owners: int, inbox: Inbox) -> Iterator[Letters]:
    """What a triple adds to its vertices' triangles and degrees."""
    triple, own = _assemble(inbox)
    if triple:
        yield findings.tallied(owners, triple.ids, triple.per_vertex())
    if own:
        yield findings.degrees(owners, own.ids, own.degrees)


def _pairs(triple: Any) -> list[tuple[int, int]]:
    first, second, third = triple
    return [(first, second), (first, third), (second, third)]


def _assemble(inbox: Inbox) -> tuple[Triple | None, Block | None]:
    """The triple, unless one of its blocks is empty, and the block whose degrees it is to report, if any."""
    blocks = {}
    for side, topic in enumerate(_SIDES):
        if topic in inbox:
            arrays = inbox[topic]
            first, second, third = triple = arrays.pop("colours").tolist()
            if len(arrays["ids"]) > len(arrays["degrees"]):
                arrays["ids"] = arrays["ids"].view(np.int64)
            blocks[_pairs(triple)[side]] = Block(**arrays)
    sides = [blocks[pair] for pair in _pairs(triple) if pair in blocks]
    return Triple(sides) if len(sides) == 3 else None, blocks.get((first, third)) if first == second else None
