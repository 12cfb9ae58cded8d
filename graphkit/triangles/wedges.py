"""The search by wedges: its traffic follows the graph, and not the size of a task. `lists` has each step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.runtime import exchange, rdds
from graphkit.runtime.arrays import Array
from graphkit.runtime.run import Run
from graphkit.triangles import findings, lists, sizing

_SAMPLED_ENDS = 200_000


@dataclass(frozen=True)
class Wedges:
    """A graph of so many `rows` whose owners hold their vertices and lists, and are due so many `entries` each."""

    run: Run
    rows: int
    owned: exchange.Mail
    entries: Array

    def count(self) -> int:
        """How many triangles there are."""
        return findings.total(self._search(lists.count).reports("count"))

    def triangles(self) -> DataFrame:
        """`a` < `b` < `c`."""
        found = rdds.as_mail(self._search(lists.list_corners))
        corners = exchange.finish_in_place(findings.read_listed, findings.CORNERS_SCHEMA, found)
        name = partial(lists.name_slots, len(self.entries))
        ids = self.run.keep(exchange.finish_in_place(name, "slot long, id long", self.owned.held("vertices")))
        for corner in "abc":
            corners = corners.join(self.run.lookup(ids).toDF(corner, f"id_{corner}"), corner, "inner")
        return findings.ascending(corners.select("id_a", "id_b", "id_c"))

    def vertices(self) -> DataFrame:
        """Bundles of `id`, `triangles` and `degree`."""
        _, tasks = sizing.wedge_blocks(self.run.sizing, self.rows)
        shares = rdds.as_mail(self._search(lists.tally, tasks))
        return exchange.finish(
            lists.add_up, findings.VERTEX_BUNDLES_SCHEMA, self.owned.held("vertices"), shares
        )

    def _search(self, search: exchange.Work, tasks: int = 1) -> rdds.AnyMail:
        firsts = np.concatenate([[0], np.cumsum(sizing.searchers_for(self.run.sizing, self.entries))])
        searching = sizing.search_tasks(self.run.sizing, self.rows, self.entries.sum(), int(firsts[-1]))
        dealt = rdds.step_in_place(partial(lists.deal, firsts), self.owned.held("lists"), tasks=searching)
        return rdds.step(search, dealt, tasks=tasks)


def orient(run: Run, edges: DataFrame, rows: int) -> Wedges:
    """Give each vertex's owner the list of its higher neighbours. The edges may hold repeats and loops."""
    blocks, tasks = sizing.wedge_blocks(run.sizing, rows)
    with run.step("orient") as step:
        piece = min(run.task_edges, sizing.PIECE_EDGES)
        mail: rdds.AnyMail = exchange.post(run, edges, partial(lists.spread, blocks), rows=piece, tasks=tasks)
        for work in (lists.ask, lists.answer, lists.point_upward, lists.collect):
            mail = rdds.step(partial(work, blocks), mail)
        owned = mail.keep()
        told, entries = (
            rdds.step(lists.sum_due, owned.about("due")).reports("due"),
            np.zeros(blocks, np.int64),
        )
        if told:
            entries[told["owner"]] = told["entries"]
        step.edges_left = rows
    return Wedges(run, rows, owned, entries)


def sample_degrees(edges: DataFrame, rows: int) -> sizing.Degrees:
    """The degrees of some vertices, chosen by hash. A repeated edge counts each time."""
    stride = max(2 * rows // _SAMPLED_ENDS, 1)
    src, dst, vertex = (F.pmod(F.xxhash64(name), F.lit(stride)) == 0 for name in ("src", "dst", "id"))
    ends = edges.where(src | dst).select(F.explode(F.array("src", "dst")).alias("id")).where(vertex)
    counts = ends.groupBy("id").agg(F.count("*").alias("degree")).groupBy("degree").count().collect()
    degree, vertices = np.array(sorted(map(tuple, counts)), np.float64).reshape(-1, 2).T
    return sizing.Degrees(rows, degree, vertices * stride)
