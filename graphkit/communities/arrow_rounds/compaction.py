"""Going up a level, by compacting communities into vertices, and down again, by looking their labels up."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphkit.communities.arrow_rounds.blocks import Block, Plan, hold_edges, pair_hashes
from graphkit.communities.kernels.adjacency import merged_edges
from graphkit.runtime.arrays import Array, group_by, hashed, inverse, renumber
from graphkit.runtime.letters import Inbox, Letters, hold, scatter, send_runs


def compact(plan: Plan, weight_type: Any, inbox: Inbox) -> Iterator[Letters]:
    """The block's share of the edges between communities and of their loops, to the blocks that add them up."""
    block, seen = Block.read(inbox), inbox["seen"]
    (tails, heads, weights), looped = block.edges(), np.flatnonzero(block.rows.loops)
    src, dst = (seen["slots"][np.append(ends, looped)].astype(np.int32) for ends in (tails, heads))
    src, dst, weight = merged_edges(src, dst, np.append(weights, block.rows.loops[looped]))
    src, dst = seen["labels"][src], seen["labels"][dst]
    adders = pair_hashes(src, dst, plan.blocks, 1)
    yield scatter("shares", adders, src=src, dst=dst, weight=weight.astype(weight_type))


def add_shares(hub_arcs: int, inbox: Inbox) -> Iterator[Letters]:
    """Hold some of the next level's edges."""
    src, dst, shares = inbox["shares"].values()
    src, dst, weight = merged_edges(src, dst, shares)
    return hold_edges(hub_arcs, src, dst, weight.astype(shares.dtype))


def offer(blocks: int, inbox: Inbox) -> Iterator[Letters]:
    """Send labels to the blocks that will be asked for them."""
    ids, community = (column.astype(np.int64) for column in inbox["labels"].values())
    yield scatter("known", hashed(ids, blocks, 0), id=ids, community=community)


def ask(blocks: int, key: str, inbox: Inbox) -> Iterator[Letters]:
    """Ask for the community of each distinct value in the column `key` of the block's labels."""
    keys, _, sizes = _questions(inbox["labels"][key], blocks)
    yield send_runs("wanted", np.arange(blocks), sizes, id=keys)


def answer(inbox: Inbox) -> Iterator[Letters]:
    """Reply with each community, and whether there is one."""
    if "wanted" not in inbox:
        return
    wanted = inbox["wanted"]["id"]
    ids, given = inbox["known"].values() if "known" in inbox else (wanted[:0], wanted[:0])
    distinct, ids, wanted = renumber(ids, wanted)
    community, known = np.zeros(len(distinct), np.int64), np.zeros(len(distinct), np.bool_)
    community[ids], known[ids] = given, True
    yield send_runs("found", *inbox.senders("wanted"), community=community[wanted], known=known[wanted])


def relabel(blocks: int, key: str, inbox: Inbox) -> Iterator[Letters]:
    """Take the communities that were found, and keep the others."""
    labels, found = inbox["labels"], inbox["found"]
    _, place, _ = _questions(labels[key], blocks)
    community = np.where(found["known"][place], found["community"][place], labels["community"])
    yield hold("labels", id=labels["id"], community=community)


def _questions(values: Array, blocks: int) -> tuple[Array, Array, Array]:
    """The distinct values by the block to ask, the place of each value among them, and how many each block gets."""
    keys, place = renumber(values)
    starts, order = group_by(hashed(keys, blocks, 0), blocks)
    return keys[order].astype(np.int64), inverse(order)[place], np.diff(starts)
