"""Shrinking each partition to a forest, and folding the forests together with no shuffle.

Lattanzi et al., "Filtering: a method for solving graph problems in MapReduce" (2011).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.runtime.bundles import BUNDLE_ROWS, bundled, bundled_schema, unbundled, unbundled_batches
from graphkit.runtime.run import TINY_ROWS, Run
from graphkit.runtime.tasks import Batches, Columns, Reader, as_arrays, map_batches, schema_of

Reduce: TypeAlias = Callable[..., Columns]  # turns edges into fewer edges of the same columns

_CARRIED_SHARE = 0.75  # of a folding task's rows, the most that may be left over from earlier pieces
_FAN_IN = 2  # how many times `task_edges` rows stream through one folding task
_SAMPLED_VERTICES = 10_000  # in a graph that just fits; this many give its size to about 1 %


@dataclass(frozen=True)
class Forests:
    """What `reduce` has left of a graph: `rows` edges in kept `bundles`.

    The edges that came out of one call of `reduce` share a number, in the column `piece`.
    """

    run: Run
    reduce: Reduce
    bundles: DataFrame
    rows: int
    is_one_piece: bool

    @property
    def fits(self) -> bool:
        """Whether one task may hold them all."""
        return self.rows <= self.run.task_edges

    def edges(self) -> DataFrame:
        """The edges as plain rows, with `piece`."""
        return unbundled(self.bundles.coalesce(1) if self.rows <= TINY_ROWS else self.bundles)

    def joined(self) -> DataFrame:
        """The bundles of the one forest that a single task makes of forests that fit it. Lazy."""
        return (self.bundles if self.is_one_piece else self._through(1)).drop("piece")

    def folded(self) -> Forests:
        """Ever fewer forests, until they fit a task. Releases the bundles that it has folded.

        That works where the vertices fit a task, however many the edges; otherwise nothing changes.
        """
        run, forests = self.run, self
        shrinking = not self.fits and self._count_vertices() <= _CARRIED_SHARE * run.task_edges
        while shrinking and not forests.fits:
            with run.step("fold") as step:
                tasks = math.ceil(forests.rows / (_FAN_IN * run.task_edges))
                fewer = _kept(run, self.reduce, forests._through(tasks))
                step.edges_left = fewer.rows
            shrinking = fewer.rows <= _CARRIED_SHARE * forests.rows  # unless the estimate was too low
            run.release(forests.bundles)
            forests = fewer
        return forests

    def _through(self, tasks: int) -> DataFrame:
        task = partial(_fold_to_bundles, self.reduce, self.run.task_edges)
        return map_batches(self.bundles.drop("piece").coalesce(tasks), task, schema_of(self.bundles))

    def _count_vertices(self) -> int:
        """An estimate, from the ids that a hash picks out."""
        one_in = self.run.task_edges // _SAMPLED_VERTICES + 1
        ends = self.bundles.select(F.explode(F.concat("src", "dst")).alias("id"))
        return one_in * ends.where(F.xxhash64("id") % one_in == 0).distinct().count()


def shrink(run: Run, edges: DataFrame, reduce: Reduce) -> Forests:
    """Apply `reduce` to every partition of `edges`, in one scan."""
    with run.step("shrink") as step:
        task = partial(_fold_to_bundles, reduce, run.task_edges)
        forests = _kept(run, reduce, map_batches(edges, task, f"{bundled_schema(edges)}, piece long"))
        step.edges_left = forests.rows
    return forests


def fold_pieces(edges: DataFrame, reduce: Reduce, limit: int) -> DataFrame:
    """Apply `reduce` to every partition, for rounds to go on with: plain rows in, and plain rows out."""
    return map_batches(edges, partial(_fold, reduce, limit), schema_of(edges))


def _kept(run: Run, reduce: Reduce, bundles: DataFrame) -> Forests:
    kept = run.keep(bundles)
    is_small = run.rows(kept) * BUNDLE_ROWS <= run.task_edges  # in one task, the sums need no shuffle
    sums = F.sum(F.size("src")), F.min("piece"), F.max("piece")
    [(rows, first, last)] = (kept.coalesce(1) if is_small else kept).agg(*sums).collect()
    return Forests(run, reduce, kept, rows or 0, first == last)


def _fold_to_bundles(reduce: Reduce, limit: int, batches: Batches) -> Iterator[Columns]:
    task = TaskContext.get()
    first_piece = (task.partitionId() if task else 0) << 32
    for piece, left in enumerate(_fold(reduce, limit, unbundled_batches(batches)), first_piece):
        bundles = bundled(left)
        yield {**bundles, "piece": np.full(len(bundles["src"]), piece)}


def _fold(reduce: Reduce, limit: int, batches: Batches) -> Iterator[Columns]:
    """What one piece leaves is carried into the next while that leaves room, so a task holds `limit` rows."""
    reader = Reader(batches)
    carried: list[pa.RecordBatch] = []
    while reader:
        fresh = list(reader.take(limit - sum(batch.num_rows for batch in carried)))
        schema = fresh[0].schema
        columns = as_arrays(carried + fresh)
        del fresh
        left = reduce(**columns)
        del columns
        if reader and len(left[schema.names[0]]) <= _CARRIED_SHARE * limit:
            carried = [pa.record_batch([pa.array(left[f.name], f.type) for f in schema], schema=schema)]
        else:
            yield left
            carried = []
