"""Vite's ranks: each holds a block of vertices, and sweeps it against ghosts of their neighbours. No Spark here.

Blocks talk in letters of packed arrays. After a sweep a block sends its vertices' communities to the blocks
that hold them as ghosts, and its share of each community's volume to the community's owner. The owner adds up
the shares and tells the total to every block that is about to see that community.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from graphkit.communities import heuristics, kernels
from graphkit.communities.kernels import Adjacency, Clustering
from graphkit.communities.letters import Arcs, Block, News, Start, Tally, Totals, joined, only
from graphkit.communities.settings import Settings
from graphkit.communities.turns import Report, Turn
from graphkit.runtime.arrays import Array, group_by, renumber, scramble
from graphkit.runtime.jit import kernel

Letters = Iterator[tuple[int, Any]]  # the recipient's number, and the letter


class Plan(NamedTuple):
    """What all blocks of a phase share. `total` is the sum of all degrees."""

    settings: Settings
    total: float
    blocks: int
    phase: int


def deal(plan: Plan, table: Arcs | Start, home: Array) -> Letters:
    """Send each row to its `home` block."""
    starts, rows = group_by(home, plan.blocks)
    for number, some in _runs(starts):
        yield number, type(table)(*(column[rows[some]] for column in table))


def deal_edges(
    plan: Plan, src: Array, dst: Array, weight: Array, src_block: Array, dst_block: Array
) -> Letters:
    """Send each edge to the blocks of both its ends, and a loop once."""
    edges, apart = Arcs(src, dst, weight, src_block, dst_block), src != dst
    arcs = joined([edges, tuple(column[apart] for column in (dst, src, weight, dst_block, src_block))])
    return deal(plan, Arcs(*arcs), arcs[3])


def deal_start(plan: Plan, id: Array, community: Array, block: Array) -> Letters:
    """Send each vertex's first community to its block."""
    return deal(plan, Start(id, community), block)


def open_block(plan: Plan, letters: Sequence[Arcs]) -> Letters:
    """Build a block from the arcs that leave its vertices, with each vertex alone."""
    src, dst, weight, src_block, dst_block = joined(letters)
    number = int(src_block[0])
    ids, tails, heads = renumber(src, dst)
    home = np.full(len(ids), number, np.int32)
    home[heads] = dst_block
    priorities = _priorities(ids, int(plan.settings.seed))
    order = np.lexsort((priorities, np.where(home == number, -1, home)))
    position = np.argsort(order).astype(np.int32)
    count = int(np.count_nonzero(home == number))
    tails, heads = position[tails], position[heads]
    crossing = dst_block != number
    pairs = renumber(dst_block[crossing].astype(np.int64) * count + tails[crossing])[0]
    opened = Block(
        number=number,
        ids=ids[order[:count]],
        graph=_rows(tails, heads, weight, count, len(ids)),
        priorities=priorities[order] if plan.settings.colored else priorities[:0],
        shared_starts=np.searchsorted(pairs, np.arange(plan.blocks + 1) * count),
        shared=(pairs % count).astype(np.int32),
        community=np.arange(count) * plan.blocks + number,
        moved=np.zeros(count, np.bool_),
        colors=np.full(count, heuristics.UNCOLORED, np.int32),
        stale=np.ones(count, np.bool_),
        chances=np.ones(count),
    )
    return _publish(plan, opened)


def start_block(plan: Plan, letters: Sequence[Any]) -> Letters:
    """Put the vertices of a newly built block into their first communities. Others stay alone."""
    for block in only(Block, letters):
        ids, community = joined([Start(block.ids, block.community), *only(Start, letters)])
        known, place = renumber(ids)
        own, given = np.split(place, [len(block.ids)])
        labels = np.empty(len(known), np.int64)
        labels[own], labels[given] = np.split(community, [len(own)])
        block.community = labels[own]
        yield from _publish(plan, block)


def add_tallies(plan: Plan, tallies: Sequence[Tally]) -> Letters:
    """An owner's work: sum the shares of its communities, and answer the blocks that need them."""
    labels, volumes, sizes = joined([tally.share for tally in tallies])
    slots, slot = renumber(labels // plan.blocks)
    totals = Totals(
        slots * plan.blocks + labels[0] % plan.blocks,
        np.bincount(slot, volumes),
        np.bincount(slot, sizes).astype(np.int64),
    )
    offsets = np.cumsum([0, *(len(tally.share.communities) for tally in tallies)])
    asked = np.concatenate(
        [slot[first + tally.asked] for first, tally in zip(offsets, tallies, strict=False)]
    )
    readers = np.concatenate([tally.readers for tally in tallies]).astype(np.int64)
    readers, asked = np.divmod(renumber(readers * len(slots) + asked)[0], len(slots))
    for reader, rows in _runs(np.searchsorted(readers, np.arange(plan.blocks + 1))):
        yield reader, Totals(*(column[asked[rows]] for column in totals))


def color_block(plan: Plan, color: int, letters: Sequence[Any]) -> Letters:
    """One step of Jones-Plassmann."""
    block, seen = _read(letters)
    heuristics.color_minima(block.graph, block.priorities, seen.colors, color)
    block.colors = seen.colors[: len(block.ids)]
    yield block.number, _report(block, 0.0, 0.0)
    yield from _publish(plan, block)


def sweep_block(plan: Plan, turn: Turn, letters: Sequence[Any]) -> Letters:
    """Move the block's vertices one after another, while its ghosts stand still."""
    block, seen = _read(letters)
    settings, graph, count = plan.settings, block.graph, len(block.ids)
    # Labels that no block has used, for the vertices that are better off alone.
    fresh = -((turn.number << 32) + np.arange(1, count + 1)) * plan.blocks + block.number
    labels, clustering = _clustering(seen.community, only(Totals, letters), fresh)
    remote = np.zeros(len(labels), np.bool_)
    remote[clustering.community[count:]] = True
    stale = np.ones(len(seen.community), np.bool_)
    if settings.refined:
        stale[:count] = block.stale | block.moved
        kernels.mark_stale(graph, clustering.community, seen.moved, stale)
    modularity = _modularity_share(plan, graph, clustering)

    random = settings.generator(plan.phase, turn.number, block.number)
    in_turn = block.colors == turn.color
    active, moving = in_turn & (random.random(count) < block.chances), random.random(count) < turn.move_chance
    scale = (plan.total, float(settings.resolution))
    block.moved, gain = kernels.sweep(
        graph, clustering, np.flatnonzero(active & moving), stale, remote, *scale
    )
    block.community, block.stale = labels[clustering.community[:count]], stale[:count].copy()
    # The vertices that hold back only try their moves, so that the phase knows what is still on offer.
    tempted, forgone = kernels.sweep(
        graph, clustering, np.flatnonzero(active & ~moving), stale, remote, *scale
    )
    if settings.early_termination:
        chances = heuristics.next_chances(block.chances, block.moved | tempted, settings.alpha)
        block.chances = np.where(in_turn, chances, block.chances)
    yield block.number, _report(block, modularity, gain + forgone)
    yield from _publish(plan, block)


def list_members(letters: Sequence[Block]) -> dict[str, Array]:
    """The `id` and `community` of the block's vertices."""
    (block,) = letters
    return {"id": block.ids, "community": block.community}


def compact_block(letters: Sequence[Any]) -> dict[str, Array]:
    """The block's share of the edges between communities and of their loops."""
    block, seen = _read(letters)
    graph, count = block.graph, len(block.ids)
    labels, community = renumber(seen.community)
    tails, heads = np.repeat(community[:count], np.diff(graph.starts)), community[graph.neighbors]
    inside = np.bincount(community[:count], graph.degrees)
    inside = inside - np.bincount(tails, graph.weights * (tails != heads), len(inside))
    upward, looped = tails < heads, np.flatnonzero(inside)
    pairs, pair = renumber(tails[upward].astype(np.int64) * len(labels) + heads[upward])
    src, dst = (labels[np.concatenate([ends, looped])] for ends in np.divmod(pairs, len(labels)))
    weight = np.concatenate([np.bincount(pair, graph.weights[upward]), inside[looped] / 2])
    return {"src": src, "dst": dst, "weight": weight}


@kernel
def _priorities(ids: Array, seed: int) -> Array:
    return np.array([scramble(vertex, seed) for vertex in ids])


def _rows(tails: Array, heads: Array, weights: Array, count: int, with_ghosts: int) -> Adjacency:
    loop = tails == heads
    degrees = np.bincount(tails, weights * (1 + loop), count)
    tails, heads, weights = tails[~loop], heads[~loop], weights[~loop]
    by_head = group_by(heads, with_ghosts)[1]
    starts, by_tail = group_by(tails[by_head], count)
    return Adjacency(starts, heads[by_head[by_tail]], weights[by_head[by_tail]], degrees)


def _publish(plan: Plan, block: Block) -> Letters:
    yield block.number, block
    for reader, rows in _runs(block.shared_starts):
        vertices = block.shared[rows]
        yield (
            reader,
            News(block.number, block.community[vertices], block.moved[vertices], block.colors[vertices]),
        )
    yield from _tallies(plan, block)


def _tallies(plan: Plan, block: Block) -> Letters:
    labels, community = renumber(block.community)
    starts, by_owner = group_by(labels % plan.blocks, plan.blocks)
    labels, community = labels[by_owner], np.argsort(by_owner)[community]
    share = Totals(labels, np.bincount(community, block.graph.degrees), np.bincount(community))
    readers = np.repeat(np.arange(plan.blocks), np.diff(block.shared_starts))
    own, ghosts = community * plan.blocks + block.number, community[block.shared] * plan.blocks + readers
    asked, readers = np.divmod(renumber(own, ghosts)[0], plan.blocks)
    firsts = np.searchsorted(asked, starts)
    for owner, rows in _runs(starts):
        asks = slice(firsts[owner], firsts[owner + 1])
        questions = (asked[asks] - rows.start).astype(np.int32), readers[asks].astype(np.int32)
        yield owner, Tally(Totals(*(column[rows] for column in share)), *questions)


def _read(letters: Sequence[Any]) -> tuple[Block, News]:
    """The block among `letters`, and the state of its vertices followed by its ghosts."""
    (block,) = only(Block, letters)
    own = News(block.number, block.community, block.moved, block.colors)
    news = [own, *sorted(only(News, letters), key=lambda letter: letter.sender)]
    return block, News(block.number, *joined([letter[1:] for letter in news]))


def _clustering(seen: Array, totals: Sequence[Totals], fresh: Array) -> tuple[Array, Clustering]:
    """The communities that a block sees, ascending, then the empty `fresh` ones; and their clustering."""
    told, volumes, sizes = joined(totals)
    labels, community, slot = renumber(seen, told)
    labels = np.concatenate([labels, fresh])
    clustering = Clustering(community, np.zeros(len(labels)), np.zeros(len(labels), np.int64))
    clustering.volumes[slot], clustering.sizes[slot] = volumes, sizes
    return labels, clustering


def _modularity_share(plan: Plan, graph: Adjacency, clustering: Clustering) -> float:
    volumes = clustering.volumes[clustering.community[: len(graph.degrees)]]
    inside = graph.degrees.sum() - kernels.cut_weight(graph, clustering.community)
    return (
        float(inside - plan.settings.resolution * (graph.degrees * volumes).sum() / plan.total) / plan.total
    )


def _report(block: Block, modularity: float, on_offer: float) -> Report:
    terminated, colored = np.sum(block.chances == 0), np.sum(block.colors != heuristics.UNCOLORED)
    return Report(modularity, on_offer, len(block.ids), int(terminated), int(colored))


def _runs(starts: Array) -> Iterator[tuple[int, slice]]:
    """The number and the rows of each run that is not empty."""
    return ((number, slice(*ends)) for number, ends in enumerate(pairwise(starts)) if ends[0] < ends[1])
