"""Ranking the ids of a graph in kernels: in one task where they fit it, and else on the exchange."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.runtime import exchange
from graphkit.runtime.arrays import Array
from graphkit.runtime.bundles import unbundled
from graphkit.runtime.exchange import Mail
from graphkit.runtime.ids import blocks, sizing, survey
from graphkit.runtime.ids.blocks import Piece, Table
from graphkit.runtime.ids.spelling import Spelling
from graphkit.runtime.row_numbers import ranked
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import Columns


class Numbering:
    """The ids of `rows`, ranked. Making it reads the rows, once; the rest is lazy, and lives as long as `run`.

    `rows` has `src` and `dst` as the spelling's carrier, and other columns. A null `dst` lists a vertex.

    Attributes:
        rows: How many rows there are.
        is_small: Whether one task may hold them all.
    """

    def __init__(self, run: Run, rows: DataFrame, spelling: Spelling) -> None:
        self._run, self.spelling = run, spelling
        self._sizing = limits = run.sizing.with_kernels()
        sort = partial(blocks.sort_piece, spelling)
        self._pieces = exchange.post(run, rows, sort, rows=limits.task_edges).keep()
        pieces = run.rows(self._pieces.parcels) // 2  # at most: each holds two letters
        told = _summed_up(
            self._pieces, "pieces", pieces, partial(survey.of_all, limits, spelling.keeps_order)
        )
        self.rows, names, size = (int(np.sum(told[key])) for key in ("rows", "names", "size"))
        self.is_small, self._splitters = bool(told["is_small"]), told["splitters"]
        self._owners, self._tasks = sizing.lay_out(limits, names, size)
        self._one_task = blocks.OneTask(spelling, self._splitters, limits.cores)

    def map_pieces(self, task: Callable[[Piece], Table], schema: str) -> DataFrame:
        """The bundles that `task` makes of each coded piece."""
        if self.is_small:
            return self.in_one_task(partial(map, task), schema)
        firsts, ranks = self._ranks
        read = partial(blocks.read_piece, task, firsts)
        return exchange.finish(read, schema, self._pieces.held("ends"), ranks)

    def in_one_task(
        self, task: Callable[[list[Piece]], Iterable[Table]], schema: str, named: tuple[str, ...] = ()
    ) -> DataFrame:
        """The bundles that `task` makes of all coded pieces, with carried ids for the codes in `named`."""
        solve = partial(self._one_task.solve, task, named)
        return exchange.gather(solve, schema, self._pieces.held("names", "ends"))

    def name(self, run: Run, frame: DataFrame, schema: str, named: tuple[str, ...]) -> DataFrame:
        """Bundles of the rows of `frame`, with carried ids for the codes in `named`. For ids that keep order."""
        rows = self._sizing.task_edges
        if self.is_small:
            held = exchange.post(run, frame, blocks.hold_rows, rows=rows).keep()
            name = partial(self._one_task.name, named)
            return exchange.gather(name, schema, self._pieces.held("names"), held.held("rows"))
        firsts, owners = self._ranges
        ask = partial(blocks.ask_for_names, firsts, named)
        asked = exchange.post(run, frame, ask, rows=rows, tasks=self._tasks).keep()
        found = exchange.step(partial(blocks.look_up, firsts), owners.about("dealt"), asked.about("wanted"))
        return exchange.finish(
            partial(blocks.name_piece, self.spelling, named), schema, asked.held("rows"), found
        )

    @cached_property
    def count(self) -> int:
        """How many names there are, for a graph that is not small. This ranks them."""
        return int(self._ranges[0][-1])

    @cached_property
    def names(self) -> DataFrame:
        """A kept table of each id, as `name`, and its code, as `rank`."""
        if self.spelling.keeps_order:
            return self._spellings
        first = F.min(self.spelling.carried(F.col("name"))).alias("first")
        ids = (
            self._spellings.groupBy("name")
            .agg(first)
            .select(self.spelling.restored(F.col("first")).alias("name"))
        )
        return ranked(self._run, ids, ["name"], "name")

    @cached_property
    def _spellings(self) -> DataFrame:
        """Each id as it is spelt, with its rank as bytes."""
        schema = f"name array<{self.spelling.carrier.simpleString()}>, rank array<long>"
        if self.is_small:
            bundles = exchange.gather(self._one_task.list_names, schema, self._pieces.held("names"))
        else:
            firsts, owners = self._ranges
            bundles = exchange.finish(
                partial(blocks.list_dealt, self.spelling, firsts), schema, owners.about("dealt")
            )
        return self._run.keep(unbundled(bundles).withColumn("name", self.spelling.restored(F.col("name"))))

    @cached_property
    def _unranked(self) -> Mail:
        send = partial(blocks.send_names, self._splitters)
        return exchange.step_in_place(send, self._pieces.held("names"), tasks=self._tasks)

    @cached_property
    def _ranges(self) -> tuple[Array, Mail]:
        """The first code of each owner's range, and what the owners have written."""
        rank = partial(blocks.rank_range, self._owners)
        with self._run.step("rank ids"):
            owners = exchange.step(rank, self._unranked).keep()
            told = _summed_up(owners, "ranges", self._tasks, dict)
        sizes = np.zeros(self._owners + 1, np.int64)
        sizes[told["owner"] + 1] = told["size"]
        return np.cumsum(sizes), owners

    @cached_property
    def _ranks(self) -> tuple[Array, Mail]:
        """The owners' answers to the pieces, and what to add to each owner's."""
        firsts, owners = self._ranges
        if self.spelling.keeps_order:
            return firsts, owners.about("ranks")
        codes = self._spellings.toDF("name", "spelt").join(self.names.toDF("name", "code"), "name", "inner")
        send = partial(blocks.send_codes, firsts)
        told = exchange.post(
            self._run, codes.drop("name"), send, rows=self._sizing.task_edges, tasks=self._tasks
        )
        return np.zeros_like(firsts), exchange.step(blocks.answer_with_codes, self._unranked, told).keep()


def _summed_up(kept: Mail, topic: str, reports: int, summary: Callable[[Columns], Columns]) -> Columns:
    """The `summary` of so many reports. A task makes it where they would crowd the driver."""
    if reports <= sizing.FEW_REPORTS:
        return summary(kept.reports(topic))
    told = replace(kept, parcels=kept.about(topic).parcels.repartition(1))
    return exchange.step_together(partial(blocks.sum_up, topic, summary), told, tasks=1).reports(topic)
