"""The default method on a graph that exceeds a task.

Replicas add up part by part, so a task can refine a group of parts knowing nothing of the others, and what it
saves is saved in the whole. Each round regroups them. A part too large for that is refined as several cells,
each treated as a part, and the cells are joined at the end. A cell travels as a few rows of packed edges.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.partitioning.balance import spread
from graphkit.partitioning.kernels.grouping import Overlaps, join_cells, regroup
from graphkit.partitioning.kernels.incidence import canonical_order, incidence_of
from graphkit.partitioning.kernels.refinement import refine
from graphkit.partitioning.kernels.tickets import TICKETS, tickets_of
from graphkit.partitioning.rounds.layout import lay_out
from graphkit.partitioning.rounds.tasks import SCHEMA
from graphkit.runtime.arrays import Array, group_by, scramble
from graphkit.runtime.frames import from_pandas
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import Columns, map_groups, map_pieces

# In a smaller task there is nothing to gain on the layout.
FEWEST_TASK_EDGES = 16

_FEWEST_CELLS_PER_TASK = 4
_FEWEST_ROUNDS, _ROUNDS_PER_DOUBLING, _MOST_ROUNDS = 4, 6, 60
_IDLE_ROUNDS = 3
_SWEEPS_PER_ROUND = 6
_FIRST_HEAT, _LAST_HEAT = 0.7, 0.1
# Overlaps are estimated from the vertices of a sample that takes in about this many edges of each cell.
_SAMPLED_EDGES = 16_384
_MOST_OVERLAPS = 64  # for each cell; a vertex that is in more cells than this says nothing of where they lie
_SAMPLE_IN_ONE_TASK = 1_000_000
_EDGES_PER_ROW = 1 << 18
_CELLS = "cell long, edges binary, sample array<long>"


@dataclass(frozen=True)
class _Plan:
    capacities: Array  # by cell, descending. The cells c, c + parts, ... add up to one part's capacity.
    cells_per_task: int
    sweeps: int
    seed: int

    @property
    def groups(self) -> int:
        return math.ceil(len(self.capacities) / self.cells_per_task)

    @property
    def heats(self) -> Array:
        """One for each round. Their number grows with the logarithm of the groups, whatever the diameter."""
        rounds = _FEWEST_ROUNDS + math.ceil(_ROUNDS_PER_DOUBLING * math.log2(self.groups))
        return np.linspace(_FIRST_HEAT, _LAST_HEAT, min(rounds, _MOST_ROUNDS))


def refine_in_rounds(
    run: Run, edges: DataFrame, *, parts: int, capacity: int, effort: float, seed: int
) -> DataFrame:
    """`src`, `dst` and `partition`, with at most `capacity` edges in a part."""
    capacity = min(capacity, 2 * math.ceil(run.rows(edges) / parts))  # more room would only add cells
    cells_per_part = math.ceil(capacity / (run.task_edges // _FEWEST_CELLS_PER_TASK))
    capacities = spread(capacity * parts, cells_per_part * parts)
    plan = _Plan(
        capacities, run.task_edges // int(capacities[0]), math.ceil(effort * _SWEEPS_PER_ROUND), seed
    )

    shares = lay_out(run, edges, len(capacities), seed)
    cells = run.keep(map_groups(shares, "share", partial(_pack_share, plan), _CELLS))
    overlaps, sampled = _measure(run, cells, plan)
    groupings: list[Array] = []
    replicas = [sampled]
    for number, heat in enumerate(plan.heats):
        with run.step("refine"):
            groupings.append(regroup(overlaps, plan.cells_per_task, groupings, scramble(number, seed)))
            cells = _refine_groups(run, cells, plan, groupings[-1], heat, scramble(number, seed))
            overlaps, sampled = _measure(run, cells, plan)
        replicas.append(sampled)
        if replicas[-1 - _IDLE_ROUNDS :] == [sampled] * (1 + _IDLE_ROUNDS):
            break

    with run.step("join cells") as step:
        step.edges_left = 0
        unpack = partial(_unpack_rows, join_cells(overlaps, capacities, parts))
        return run.keep(map_pieces(cells.select("cell", "edges"), unpack, SCHEMA, 1))


def _refine_groups(
    run: Run, cells: DataFrame, plan: _Plan, groups: Array, heat: float, seed: int
) -> DataFrame:
    """One round: send each group of cells to a task, and refine it there."""
    seating = from_pandas(run.spark, pd.DataFrame({"cell": np.arange(len(groups)), "group": groups}))
    seated = cells.select("cell", "edges").join(seating.hint("broadcast"), "cell", "inner")
    tasks = plan.groups if plan.groups <= 8 * run.parallelism else None
    task = partial(_refine_group, plan, groups, heat, seed)
    refined = run.keep(map_groups(seated, "group", task, _CELLS, tasks))
    run.release(cells)
    return refined


def _measure(run: Run, cells: DataFrame, plan: _Plan) -> tuple[Overlaps, int]:
    """The largest overlaps of each cell, and the number of replicas, both among the sampled vertices."""
    count = len(plan.capacities)
    samples = cells.select("cell", F.explode("sample").alias("id"))
    if count * min(plan.capacities[0], _SAMPLED_EDGES) <= _SAMPLE_IN_ONE_TASK:
        samples = samples.coalesce(1)
    holders = samples.groupBy("id").agg(F.collect_list("cell").alias("cells"))
    others = F.when(F.size("cells") <= _MOST_OVERLAPS, F.col("cells")).otherwise(F.array("cell"))
    pairs = holders.select(F.explode("cells").alias("cell"), "cells").select(
        "cell", F.explode(others).alias("other")
    )
    links = F.sort_array(F.collect_list(F.struct("count", "other")), asc=False)
    largest = (
        pairs.groupBy("cell", "other")
        .count()
        .groupBy("cell")
        .agg(F.slice(links, 1, _MOST_OVERLAPS).alias("links"))
    )
    found = sorted(map(tuple, largest.select("cell", F.inline("links")).collect()))
    cell, shared, other = np.array(found, np.int64).reshape(-1, 3).T
    apart = cell != other
    starts = np.searchsorted(cell[apart], np.arange(count + 1))
    return Overlaps(starts, other[apart], shared[apart]), int(shared[~apart].sum())


def _pack_share(plan: _Plan, src: Array, dst: Array, share: Array) -> Iterator[Columns]:
    return _pack(plan, share[0], np.column_stack((src, dst)))


def _refine_group(
    plan: _Plan, groups: Array, heat: float, seed: int, cell: Array, edges: Array, group: Array
) -> Iterator[Columns]:
    members = np.flatnonzero(groups == group[0])
    blocks = [_unpack(block) for block in edges]
    ends = np.concatenate(blocks)
    start = np.repeat(np.searchsorted(members, cell).astype(np.int32), [len(block) for block in blocks])
    order = canonical_order(*ends.T)
    ends, start = ends[order], start[order]
    refined = refine(
        incidence_of(*ends.T), start, plan.capacities[members], sweeps=plan.sweeps, heat=heat, seed=seed
    )
    starts, rows = group_by(refined, len(members))
    for place, member in enumerate(members):
        yield from _pack(plan, int(member), ends[rows[starts[place] : starts[place + 1]]])


def _pack(plan: _Plan, cell: int, ends: Array) -> Iterator[Columns]:
    """The rows of one cell. The first carries its sampled vertices."""
    ids = ends.ravel()
    sample = np.unique(
        ids[tickets_of(ids, plan.seed) < TICKETS * min(1, _SAMPLED_EDGES / plan.capacities[0])]
    )
    for first in range(0, len(ends), _EDGES_PER_ROW):
        block = ends[first : first + _EDGES_PER_ROW].tobytes()
        yield {"cell": [cell], "edges": [block], "sample": [sample[:0] if first else sample]}


def _unpack(block: bytes) -> Array:
    return np.frombuffer(block, np.int64).reshape(-1, 2)


def _unpack_rows(part_of: Array, cell: Array, edges: Array) -> Iterator[Columns]:
    for number, block in zip(cell, edges, strict=True):
        src, dst = _unpack(block).T
        yield {"src": src, "dst": dst, "partition": np.full(len(src), part_of[number])}
