"""Handing edges to the kernels that partition them in one go."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from graphkit.partitioning.coordinator import coordinate
from graphkit.partitioning.kernels.dfep import ArrayMarket
from graphkit.partitioning.kernels.incidence import canonical_order
from graphkit.partitioning.kernels.streaming import partition_stream
from graphkit.partitioning.rounds.layout import deal, lot
from graphkit.runtime.arrays import Array, scramble
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import Columns, in_one_task, map_groups

SCHEMA = "src long, dst long, partition int"


def partition_in_one_task(run: Run, edges: DataFrame, choose: Callable[[Array, Array], Array]) -> DataFrame:
    """The edges with the part that `choose(src, dst)` gives each."""
    with run.step("partition") as step:
        step.edges_left = 0
        return run.keep(in_one_task(edges, partial(_choose, choose), SCHEMA))


def auction_in_one_task(run: Run, edges: DataFrame, parts: int, p: float | None, seed: int) -> DataFrame:
    """All the rounds of DFEP in one step, which reports their number as its own."""
    with run.step("auction") as step:
        sold = run.keep(in_one_task(edges, partial(_auction, parts, p, seed), f"{SCHEMA}, rounds int"))
        step.round, step.edges_left = sold.head(1)[0]["rounds"], 0
    return sold.drop("rounds")


def partition_in_streams(
    run: Run, edges: DataFrame, streams: int, *, parts: int, hdrf: bool, seed: int
) -> DataFrame:
    """Deal the edges at random to `streams` that know nothing of one another's choices."""
    with run.step("partition") as step:
        step.edges_left = 0
        dealt = deal(run, edges, [lot(seed, "src", "dst")], streams)
        return run.keep(map_groups(dealt, "share", partial(_stream, parts, hdrf, seed), SCHEMA))


def _choose(choose: Callable[[Array, Array], Array], src: Array, dst: Array) -> Columns:
    order = canonical_order(src, dst)
    src, dst = src[order], dst[order]
    return {"src": src, "dst": dst, "partition": choose(src, dst)}


def _auction(parts: int, p: float | None, seed: int, src: Array, dst: Array) -> Columns:
    market = ArrayMarket(src, dst, parts, seed)
    rounds = sum(1 for _ in coordinate(market, len(src), parts, p))
    return {"src": src, "dst": dst, "partition": market.owner, "rounds": np.full(len(src), rounds)}


def _stream(parts: int, hdrf: bool, seed: int, src: Array, dst: Array, share: Array) -> Columns:
    return _choose(partial(partition_stream, parts=parts, hdrf=hdrf, seed=scramble(share[0], seed)), src, dst)
