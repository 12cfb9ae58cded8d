"""The default method past one task: cluster, lay the edges out in equal parts, and refine those in a few rounds."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from pyspark.sql import DataFrame

from graphkit.communities.arrow_rounds import levels
from graphkit.communities.settings import Settings
from graphkit.partitioning import sizing
from graphkit.partitioning.arrow_rounds import layout, refinement
from graphkit.partitioning.balance import capacity_of
from graphkit.partitioning.one_task import BUNDLES
from graphkit.runtime import exchange
from graphkit.runtime.arrays import Array, scramble
from graphkit.runtime.exchange import Mail
from graphkit.runtime.run import Run

# Communities only order the edges, so a phase gets few sweeps. They are made finer for more parts than this.
_CLUSTER_SWEEPS, _PARTS_PER_RESOLUTION = 3, 16
# The order for a graph of hubs is tried too if that by community leaves more replicas than this for each vertex.
_GOOD_LAYOUT = 1.5
_SWEEPS_PER_ROUND, _HEAT = 4, 0.05
_MOST_ROUNDS, _LEAST_GAIN = 8, 0.015  # in replicas for each vertex


class _Parts(NamedTuple):
    """Kept mail from `refinement.tally`, and its replication factor."""

    mail: Mail
    replication: float


def partition(
    run: Run, rows: DataFrame, *, parts: int, imbalance: float, effort: float, seed: int
) -> DataFrame:
    """Bundles of the distinct `src` <= `dst` among at least one row, with their `partition`."""
    settings = Settings(resolution=max(1, parts / _PARTS_PER_RESOLUTION), seed=seed, sweeps=_CLUSTER_SWEEPS)
    level = levels.first_level(levels.read(run, rows), settings, weighted=False)
    labels = levels.descend(*levels.ascend(level, level.alone, hierarchy=False), polish=False)
    edges = int(level.plan.total) // 2
    rounds = _Rounds(run, level.plan.blocks, edges, min(parts, edges), imbalance)
    with run.step("anchor") as step:
        step.edges_left = edges
        told = exchange.step(layout.tell_degrees, level.blocks, labels)
        anchors = exchange.step(layout.anchor, level.blocks, labels, told, tasks=1).keep()
        level.close()
    best = rounds.lay_out(anchors, None)
    if best.replication > _GOOD_LAYOUT:
        rim = exchange.step(layout.find_rim, anchors.about("classes")).reports("rim")["bounds"]
        best = _better(best, rounds.lay_out(anchors, rim))
    anchors.release()
    for number in range(_MOST_ROUNDS if effort and rounds.capacity > 1 else 0):
        search = refinement.Search(math.ceil(effort * _SWEEPS_PER_ROUND), _HEAT, scramble(number, seed))
        before, best = best.replication, _better(best, rounds.refine(best, search))
        if best.replication > before - _LEAST_GAIN:
            break
    return exchange.finish_in_place(refinement.list_edges, BUNDLES, best.mail.held("edges"))


def _better(first: _Parts, second: _Parts) -> _Parts:
    """The one with fewer replicas. The other is freed."""
    best, other = (first, second) if first.replication <= second.replication else (second, first)
    other.mail.release()
    return best


class _Rounds:
    def __init__(self, run: Run, blocks: int, edges: int, parts: int, imbalance: float) -> None:
        self._run, self._blocks, self._edges, self._parts = run, blocks, edges, parts
        self._tasks = sizing.refinement_tasks(run.sizing, edges, blocks)
        self.capacity = capacity_of(edges, parts, imbalance)

    def lay_out(self, anchors: Mail, rim: Array | None) -> _Parts:
        with self._run.step("lay out") as step:
            step.edges_left, anchors = self._edges, anchors.held("anchors")
            count = partial(layout.count_cells, self._blocks, rim)
            cells = exchange.step_in_place(count, anchors, tasks=self._tasks).keep()
            owners, sizes = (
                exchange.step(layout.add_cells, cells).reports("owners"),
                np.zeros(self._blocks, np.int64),
            )
            sizes[owners["owner"]] = owners["edges"]
            starts = exchange.step(partial(layout.number_cells, np.cumsum(sizes) - sizes), cells)
            cut = partial(layout.cut, self._blocks, rim, self._edges, self._parts)
            return self._tallied(exchange.step(cut, anchors, starts))

    def refine(self, parts: _Parts, search: refinement.Search) -> _Parts:
        with self._run.step("refine") as step:
            step.edges_left = self._edges
            return self._tallied(exchange.step(partial(refinement.refine, self._blocks, search), parts.mail))

    def _tallied(self, published: Mail) -> _Parts:
        mail = exchange.step(partial(refinement.tally, self.capacity), published).keep()
        figures = mail.reports("figures")
        return _Parts(mail, figures["replicas"].sum() / figures["vertices"].sum())
