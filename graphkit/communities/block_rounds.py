"""Rounds in which each task sweeps a block of vertices: the Spark side of `blocks`."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.communities import blocks
from graphkit.communities.blocks import Plan
from graphkit.communities.letters import Block, News, Tally
from graphkit.communities.tables import as_arcs, merge_repeats
from graphkit.communities.turns import Report, Turn
from graphkit.runtime import mail
from graphkit.runtime.run import Run

# A block travels as one value, which Spark limits to 2 GB; and more blocks keep more cores busy.
_LARGEST_BLOCK = 4_000_000
# Hashing fills blocks unevenly, so these multiples of the fewest conceivable blocks are tried.
_SPARE_ROOM = (1.1, 1.3, 1.6, 2.5, 6)
# Beyond this many, blocks with fewer arcs than there are blocks write a letter for each arc and gain nothing.
_FEW_BLOCKS = 64


def block_choices(task_edges: int, edges: int) -> tuple[int, list[int]]:
    """The most arcs that a block may hold, and the numbers of blocks that are worth trying, ascending."""
    limit = min(task_edges, _LARGEST_BLOCK)
    counts = {math.ceil(2 * edges * room / limit) for room in _SPARE_ROOM} if limit else set()
    return limit, sorted(count for count in counts if count <= max(limit, _FEW_BLOCKS))


def count_blocks(run: Run, edges: DataFrame, seed: int) -> int | None:
    """How many blocks leave none with over `task_edges` arcs; None if a hub or a tiny limit rules them out."""
    limit, choices = block_choices(run.task_edges, run.rows(edges))
    tails = as_arcs(edges).select("src")
    for count in choices:
        loads = tails.groupBy(_block_of("src", count, seed)).count()
        if loads.where(F.col("count") > limit).isEmpty():
            return count
    return None


class BlockRounds:
    """An `Exchange` whose state is the mail that the last round left: the blocks, their news and tallies.

    The blocks of `edges` are built once, and serve every phase until `close`.
    """

    def __init__(self, run: Run, plan: Plan, edges: DataFrame) -> None:
        self._run, self._plan = run, plan
        arcs = self._post(edges, blocks.deal_edges, src_block="src", dst_block="dst")
        self._built = run.keep(mail.answer(arcs, partial(blocks.open_block, plan)))

    def open(self, start: DataFrame | None) -> DataFrame:
        """The first state, with each vertex in its community in `start`, or else alone."""
        if start is None:
            return self._run.keep(self._built)
        inboxes = mail.of_kind(self._built, Block).union(self._post(start, blocks.deal_start, block="id"))
        return self._run.keep(mail.answer(inboxes, partial(blocks.start_block, self._plan)))

    def color(self, state: DataFrame, color: int) -> tuple[DataFrame, Report]:
        """One step of Jones-Plassmann."""
        return self._round(mail.of_kind(state, Block, News), partial(blocks.color_block, self._plan, color))

    def sweep(self, state: DataFrame, turn: Turn) -> tuple[DataFrame, Report]:
        """The owners add up the volumes, and then every block moves its vertices."""
        totals = mail.answer(mail.of_kind(state, Tally), partial(blocks.add_tallies, self._plan))
        inboxes = mail.of_kind(state, Block, News).union(totals)
        return self._round(inboxes, partial(blocks.sweep_block, self._plan, turn))

    def labels(self, state: DataFrame) -> DataFrame:
        """`id` and `community`."""
        return mail.deliver(mail.of_kind(state, Block), blocks.list_members, "id long, community long")

    def compact(self, state: DataFrame, labels: DataFrame) -> DataFrame:
        """The edges between the communities, and a loop for the edges inside each."""
        schema = "src long, dst long, weight double"
        return merge_repeats(
            mail.deliver(mail.of_kind(state, Block, News), blocks.compact_block, schema), add=True
        )

    def close(self) -> None:
        """Free the blocks as they were built."""
        self._run.release(self._built)

    def _post(self, table: DataFrame, deal: Callable[..., mail.Letters], **homes: str) -> DataFrame:
        """The mail that `deal` makes of `table`, given the blocks of the vertices in the columns `homes`."""
        count, seed = self._plan.blocks, self._plan.settings.seed
        placed = table.withColumns({name: _block_of(end, count, seed) for name, end in homes.items()})
        return mail.post(
            placed, partial(deal, self._plan), min(self._run.task_edges, _LARGEST_BLOCK) // 2 + 1
        )

    def _round(
        self, inboxes: DataFrame, work: Callable[[Sequence[Any]], mail.Letters]
    ) -> tuple[DataFrame, Report]:
        state = self._run.keep(mail.answer(inboxes, work))
        return state, Report(*map(sum, zip(*mail.collect(state, Report), strict=True)))


def _block_of(end: str, count: int, seed: int) -> Column:
    return F.pmod(F.xxhash64(end, F.lit(int(seed)).cast("long")), F.lit(count)).cast("int")
