"""The methods. Each gives the kept, distinct edges (`src` <= `dst`) a `partition`, in one task if they fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.errors import InputError
from graphkit.partitioning.balance import capacity_of
from graphkit.partitioning.kernels.jabeja import partition_by_colours
from graphkit.partitioning.kernels.refinement import partition_whole
from graphkit.partitioning.kernels.streaming import partition_stream
from graphkit.partitioning.rounds.dfep import auction_in_rounds
from graphkit.partitioning.rounds.layout import lay_out, lot
from graphkit.partitioning.rounds.refinement import FEWEST_TASK_EDGES, refine_in_rounds
from graphkit.partitioning.rounds.tasks import (
    auction_in_one_task,
    partition_in_one_task,
    partition_in_streams,
)
from graphkit.runtime.run import Run


@dataclass(frozen=True)
class Options:
    """The checked options of `partition_edges`. There are no more `parts` than edges."""

    parts: int
    imbalance: float
    effort: float
    p: float
    seed: int


def anneal(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """The default: neighbour expansion, then annealed local search, within a capacity."""
    parts, effort, seed = options.parts, options.effort, options.seed
    capacity = capacity_of(run.rows(edges), parts, options.imbalance)
    if parts == 1:
        return edges.withColumn("partition", F.lit(0))
    if run.fits(edges):
        choose = partial(partition_whole, parts=parts, capacity=capacity, effort=effort, seed=seed)
        return partition_in_one_task(run, edges, choose)
    if capacity == 1 or run.task_edges < FEWEST_TASK_EDGES:
        return lay_out(run, edges, parts, seed).withColumnRenamed("share", "partition")
    return refine_in_rounds(run, edges, parts=parts, capacity=capacity, effort=effort, seed=seed)


def dfep(run: Run, edges: DataFrame, options: Options, p: float | None = None) -> DataFrame:
    """Parts buy the edges next to their own. The two routes give the same parts."""
    auction = auction_in_one_task if run.fits(edges) else auction_in_rounds
    return auction(run, edges, options.parts, p, options.seed)


def dfepc(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """DFEP in which poor parts may also buy from rich ones."""
    return dfep(run, edges, options, options.p)


def greedy(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """PowerGraph's greedy rule, with knowledge of every earlier choice."""
    _require_one_task(run, edges, "greedy", "oblivious")
    choose = partial(partition_stream, parts=options.parts, hdrf=False, seed=options.seed)
    return partition_in_one_task(run, edges, choose)


def oblivious(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """PowerGraph's greedy rule in two independent streams, or as many as the edges need."""
    streams = max(2, _streams_needed(run, edges, "oblivious"))
    return partition_in_streams(run, edges, streams, parts=options.parts, hdrf=False, seed=options.seed)


def hdrf(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """HDRF in one stream, or as many as the edges need."""
    parts, seed = options.parts, options.seed
    if run.fits(edges):
        return partition_in_one_task(run, edges, partial(partition_stream, parts=parts, hdrf=True, seed=seed))
    return partition_in_streams(
        run, edges, _streams_needed(run, edges, "hdrf"), parts=parts, hdrf=True, seed=seed
    )


def jabeja(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """JaBeJa's vertex partition, converted to one of edges."""
    _require_one_task(run, edges, "jabeja", "anneal")
    choose = partial(partition_by_colours, parts=options.parts, seed=options.seed)
    return partition_in_one_task(run, edges, choose)


def hashing(run: Run, edges: DataFrame, options: Options) -> DataFrame:
    """A random part for each edge."""
    return edges.withColumn("partition", F.pmod(lot(options.seed, "src", "dst"), F.lit(options.parts)))


METHODS: dict[str, Callable[[Run, DataFrame, Options], DataFrame]] = {
    "anneal": anneal,
    "dfep": dfep,
    "dfepc": dfepc,
    "greedy": greedy,
    "oblivious": oblivious,
    "hdrf": hdrf,
    "jabeja": jabeja,
    "hash": hashing,
}


def _require_one_task(run: Run, edges: DataFrame, method: str, instead: str) -> None:
    if not run.fits(edges):
        raise InputError(
            f"method {method!r} needs all {run.rows(edges):,} edges in one task, but task_edges is "
            f"{run.task_edges:,}; raise that, or use the method {instead!r}"
        )


def _streams_needed(run: Run, edges: DataFrame, method: str) -> int:
    if run.task_edges == 0:
        raise InputError(f"method {method!r} runs only as a kernel, which task_edges=0 turns off; raise that")
    return math.ceil(run.rows(edges) / run.task_edges)
