"""Colouring the vertices by hash, so that the edges of any three colours fit a task.

With k colours a triple holds about 6 / k^2 of the edges, and each block goes to k triples.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from math import ceil, sqrt

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.runtime import exchange, rdds
from graphkit.runtime.run import Run
from graphkit.triangles import findings, triples

_FILL = 0.8  # the share of a task that the average triple may take; the rest is for uneven degrees
_ATTEMPTS = 3
_EDGES_PER_CORE = 50_000  # below this, more tasks cost more than they save
_PIECE_EDGES = 1 << 21
_EDGE_BYTES, _DEALT_EDGE_BYTES, _SHARE_BYTES = 16, 12, 16
# Every triple has a fixed cost, so a large graph in very many tiny triples is better off with joins.
_CHEAP_TRIPLES, _EDGES_PER_TRIPLE = 5_000, 16


@dataclass(frozen=True)
class Colouring:
    """The triangles of `edges`, found by colour triple. The edges may hold repeats and loops."""

    run: Run
    edges: DataFrame
    colours: int

    def count(self) -> int:
        """How many triangles there are."""
        return int(sum(self._for_triples(triples.count).reports("count").get("triangles", [])))

    def triangles(self) -> DataFrame:
        """`a` < `b` < `c`."""
        found = rdds.as_mail(self._for_triples(triples.list_corners))
        return exchange.finish_in_place(findings.read_listed, findings.CORNERS_SCHEMA, found)

    def tallies(self) -> DataFrame:
        """`id`, `triangles` and `degree`, to be summed for each id."""
        rows = self.run.rows(self.edges)
        owners = self.run.sizing.tasks(rows * max(self.colours // 2, 2) * _SHARE_BYTES, rows)
        shares = self._for_triples(partial(triples.tally, owners), owners)
        return exchange.finish(findings.add_up, findings.VERTICES_SCHEMA, rdds.as_mail(shares))

    def _for_triples(self, search: exchange.Work, tasks: int = 1) -> rdds.AnyMail:
        run, colours, rows = self.run, self.colours, self.run.rows(self.edges)
        paired = self.edges.select("src", "dst", _pair(colours).alias("block"))
        packers = run.sizing.tasks(rows * _EDGE_BYTES, triples.count_pairs(colours))
        searchers = run.sizing.tasks(rows * colours * _DEALT_EDGE_BYTES, triples.count_triples(colours))
        sent = exchange.post(
            run, paired, triples.send_edges, rows=min(run.task_edges, _PIECE_EDGES), tasks=packers
        )
        return rdds.step(
            search, rdds.step(partial(triples.deal, colours), sent, tasks=searchers), tasks=tasks
        )


def colour(run: Run, edges: DataFrame) -> Colouring | None:
    """A colouring whose every triple fits a task, or None where hubs, repeats or a tiny task prevent one."""
    with run.step("colour") as step:
        rows = step.edges_left = run.rows(edges)
        colours = colours_for_cores(rows, run.parallelism)
        if run.fits(edges):
            return Colouring(run, edges, colours)
        colours = max(colours, colours_for_memory(rows, run.task_edges))
        for _ in range(_ATTEMPTS):
            if triples.count_triples(colours) > max(_CHEAP_TRIPLES, rows // _EDGES_PER_TRIPLE):
                break
            load = heaviest_triple(edges, colours) / run.task_edges
            if load <= 1:
                return Colouring(run, edges, colours)
            if load > 1.5:  # more colours thin out a hub's blocks too slowly
                break
            colours = ceil(colours * load)
        return None


def colours_for_cores(edges: int, cores: int) -> int:
    """The fewest colours that make two triples for each core that the graph can keep busy."""
    busy, colours = min(cores, edges // _EDGES_PER_CORE), 1
    while busy > 1 and triples.count_triples(colours) < 2 * busy:
        colours += 1
    return colours


def colours_for_memory(edges: int, task_edges: int) -> int:
    """The fewest colours at which a block is likely to stay within a third of a task."""
    third = task_edges / 3
    mean = min(_FILL * third, (sqrt(third + 4) - 2) ** 2)  # the second leaves four standard deviations
    return ceil(sqrt(2 * edges / mean))


def hub_degree(edges: int, task_edges: int) -> int:
    """The degree beyond which one vertex's edges would use up the room that a triple has to spare."""
    return int((1 - _FILL) * task_edges * colours_for_memory(edges, task_edges) / 2)


def heaviest_triple(edges: DataFrame, colours: int) -> int:
    """A bound on the rows of any triple: those of the three largest blocks."""
    largest = edges.groupBy(_pair(colours)).count().orderBy(F.desc("count")).take(3)
    return sum(row["count"] for row in largest)


def _pair(colours: int) -> Column:
    ends = [F.pmod(F.hash(end), F.lit(colours)) for end in ("src", "dst")]
    lower, higher = F.least(*ends), F.greatest(*ends)
    return lower + F.shiftright(higher * (higher + 1), 1)
