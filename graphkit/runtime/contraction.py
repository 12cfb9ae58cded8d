"""Contracting a graph in distributed rounds: what components and the spanning forest have in common."""

import math
from collections.abc import Callable

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.runtime.columns import lower_first
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import CARRIED_SHARE, Columns, fold_pieces

_JUMPS_PER_JOB = 3
_FAN_IN = 2  # how many times `task_edges` rows stream through one folding task
_SAMPLED_VERTICES = 10_000  # in a graph that just fits; this many give its size to about 1 %


def fold_together(run: Run, forests: DataFrame, reduce: Callable[..., Columns]) -> DataFrame:
    """Fold kept forests into ever fewer, with no shuffle, until one task holds them. Releases `forests`.

    That works where the vertices fit a task, however many the edges; otherwise `forests` is returned.
    Lattanzi et al., "Filtering: a method for solving graph problems in MapReduce" (2011).
    """
    shrinking = not run.fits(forests) and _count_vertices(run, forests) <= CARRIED_SHARE * run.task_edges
    while shrinking and not run.fits(forests):
        with run.step("fold") as step:
            tasks = math.ceil(run.rows(forests) / (_FAN_IN * run.task_edges))
            folded = run.keep(fold_pieces(forests.drop("piece").coalesce(tasks), reduce, run.task_edges))
            step.edges_left = run.rows(folded)
        shrinking = run.rows(folded) <= CARRIED_SHARE * run.rows(forests)  # unless the estimate was too low
        run.release(forests)
        forests = folded
    return forests


def is_one_piece(forests: DataFrame) -> bool:
    """Whether kept forests are known to have come from one call of a kernel, which another would not change."""
    if "piece" not in forests.columns:
        return False
    ranges = forests.coalesce(1).agg(F.min("piece"), F.max("piece"))  # in one task, this needs no shuffle
    [(first, last)] = ranges.collect()
    return first == last


def _count_vertices(run: Run, edges: DataFrame) -> int:
    """An estimate, from the ids that a hash picks out."""
    one_in = run.task_edges // _SAMPLED_VERTICES + 1
    ends = edges.select(F.explode(F.array("src", "dst")).alias("id"))
    return one_in * ends.where(F.xxhash64("id") % one_in == 0).distinct().count()


def jump_to_roots(run: Run, pointers: DataFrame) -> DataFrame:
    """Turn a kept forest of `id` and `leader`, whose roots lead themselves, into stars. Releases `pointers`.

    Each job makes the pointers reach four times as far, so a chain of n takes about log4(n) jobs.
    """
    while True:
        ahead = run.lookup(pointers).select(F.col("id").alias("leader"), F.col("leader").alias("next"))
        jumped = pointers.select("id", "leader")
        for _ in range(_JUMPS_PER_JOB):
            moved = (F.col("next") != F.col("leader")).alias("moved")
            jumped = jumped.join(ahead, "leader", "inner").select("id", F.col("next").alias("leader"), moved)
        jumped = run.keep(jumped)
        run.release(pointers)
        pointers = jumped
        if pointers.where("moved").isEmpty():
            return pointers


def relabel(run: Run, edges: DataFrame, leaders: DataFrame) -> DataFrame:
    """Move both ends of each edge to their leaders, as `src` < `dst`, and drop the loops that this makes."""
    lookup = run.lookup(leaders).select("id", "leader")
    for end in ("src", "dst"):
        joined = edges.join(lookup, F.col(end) == F.col("id"), "inner")
        edges = joined.withColumn(end, F.col("leader")).drop("id", "leader")
    return lower_first(edges.where(F.col("src") != F.col("dst")))
