"""Cutting the edges into regions: parts that a long path seldom leaves.

Neighbours merge, level by level, until one task can cut what is left into regions. The answer goes back down as
a place on one line for every edge. Each task's worth of that line is a part, so none exceeds a task, however
much has merged into one vertex. `merging` has the blocks' work.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from graphkit.runtime import exchange
from graphkit.runtime.arrays import Array
from graphkit.runtime.exchange import Mail
from graphkit.runtime.letters import Inbox, Letters
from graphkit.runtime.parts.merging import Level, hand_down, line_up
from graphkit.runtime.parts.part import Rows
from graphkit.runtime.parts.pieces import Pieces, unpacked
from graphkit.runtime.parts.placement import block_edges, blocks_needed

_END_BYTES = 32  # an offer and a claim
_ROOM = 1.2  # regions are not quite even, and what overflows one is ragged


def in_regions(pieces: Pieces) -> Pieces:
    """The same input, with regions for its parts. `pieces` is released."""
    run, ends = pieces.run, 2 * pieces.rows
    first = Level(0, blocks_needed(run.sizing, ends))
    tasks = run.sizing.tasks(_END_BYTES * ends, first.blocks)
    begun = exchange.step_in_place(partial(_begin, first), pieces.mail.held("edges"), tasks=tasks)
    offers, levels = _merge_to_fit(begun, first)
    with run.step("cut into regions"):
        most = block_edges(run.sizing)
        region_edges = math.ceil(pieces.rows / blocks_needed(run.sizing, math.ceil(_ROOM * pieces.rows)))
        last = (offers.held("links"), levels[-1][0].about("claims"))
        starts = exchange.step_together(partial(line_up, region_edges, most), *last, tasks=tasks)
        end = 0  # whole components lie before the regions
        for merged, told in reversed(levels):
            firsts = end - np.cumsum(told["left_over"])
            left_over, end = dict(zip(told["block"].tolist(), firsts.tolist(), strict=True)), firsts[-1]
            starts = exchange.step(partial(hand_down, left_over), merged.held("claimed"), starts)
        regions = pieces.with_parts(partial(_parts_of, first, most), starts)
    for spent in (pieces.mail, offers, *(merged for merged, _ in levels)):
        spent.release()
    return regions


def _merge_to_fit(begun: Mail, level: Level) -> tuple[Mail, list[tuple[Mail, Rows]]]:
    """The offers of the first level that a task can hold, and each merge before it with its report. All kept."""
    run, levels = begun.run, list[tuple[Mail, Rows]]()
    offers = claims = begun.keep()
    while True:
        with run.step("merge neighbours") as step:
            claims = exchange.step(level.merge, offers.about("offers"), claims.about("claims")).keep()
            levels.append((claims, told := claims.reports("merged")))
            level = Level(level.number + 1, level.blocks)
            relinked = exchange.step(level.relink, offers.held("links"), claims.about("leaders"))
            spent, offers = offers, exchange.step(level.offer, relinked).keep()
            spent.release()
            step.edges_left = links = int(np.sum(offers.reports("offered").get("links", 0)))
        if max(links, told["claims"].sum()) <= block_edges(run.sizing):
            return offers, levels


def _begin(first: Level, inbox: Inbox) -> Iterator[Letters]:
    edges = unpacked(inbox, "edges", np.int64)
    return first.begin(edges["src"], edges["dst"])


def _parts_of(first: Level, most: int, edges: Rows, inbox: Inbox) -> Array:
    return first.places(edges["src"], edges["dst"], inbox["starts"]["start"]) // most
