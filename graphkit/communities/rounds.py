"""The DataFrame steps of Louvain.

A level is a kept table of `src`, `dst` and a positive whole `weight`, with one row for each pair. Labels are
a table of `id` and `community`; a phase's communities are the vertices of the next level.
"""

from dataclasses import dataclass
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.communities.block_rounds import BlockRounds, count_blocks
from graphkit.communities.blocks import Plan
from graphkit.communities.message_rounds import MessageRounds
from graphkit.communities.multilevel import find_communities
from graphkit.communities.phase import Phase
from graphkit.communities.settings import Settings
from graphkit.communities.tables import merge_repeats, with_start
from graphkit.communities.weights import scale_for
from graphkit.components import connected_components
from graphkit.runtime.columns import union_of
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import in_one_task


@dataclass
class Level:
    """The edges of one level, how many phases lie below it, and the sum of the degrees."""

    edges: DataFrame
    number: int
    total: float
    # Made by the first phase, and used again by the polish.
    exchange: BlockRounds | MessageRounds | None = None

    def release(self, run: Run) -> None:
        """Free the edges, and what the rounds have built of them."""
        run.release(self.edges)
        if self.exchange is not None:
            self.exchange.close()


def first_level(run: Run, rows: DataFrame, *, weighted: bool) -> Level:
    """The input's rows of positive weight as a level."""
    with run.step("merge") as step:
        rows = rows.where(F.col("weight") > 0)
        heaviest, total = rows.agg(F.max("weight"), F.sum("weight")).collect()[0]
        scale = scale_for(heaviest or 1.0, total or 1.0)
        whole = F.greatest(F.ceil(F.col("weight") / scale.heaviest * scale.units), F.lit(1)).cast("double")
        edges = run.keep(merge_repeats(rows.withColumn("weight", whole), add=weighted))
        step.edges_left = run.rows(edges)
        return Level(edges, 0, 2 * (edges.agg(F.sum("weight")).collect()[0][0] or 0.0))


def move(
    run: Run, level: Level, start: DataFrame | None, settings: Settings, *, compact: bool = True
) -> tuple[DataFrame, Level | None]:
    """One distributed phase: the kept labels, and the compacted graph unless no vertex had reason to move."""
    with run.step("scatter") as step:
        step.edges_left = run.rows(level.edges)
        if level.exchange is None:
            level.exchange = _exchange_for(run, level, settings)
        exchange = level.exchange
        state = exchange.open(start)
    state, settled = Phase(run, exchange, settings, level.number, step.edges_left).converge(state)
    with run.step("compact" if compact else "gather") as step:
        labels, compacted = run.keep(exchange.labels(state)), None
        if compact and not (settled and start is None):
            compacted = Level(run.keep(exchange.compact(state, labels)), level.number + 1, level.total)
            step.edges_left = run.rows(compacted.edges)
        run.release(state)
    return labels, compacted


def _exchange_for(run: Run, level: Level, settings: Settings) -> BlockRounds | MessageRounds:
    if blocks := count_blocks(run, level.edges, settings.seed):
        return BlockRounds(run, Plan(settings, level.total, blocks, level.number), level.edges)
    return MessageRounds(run, settings, level.total, level.number, level.edges)


def finish(
    run: Run,
    edges: DataFrame,
    start: DataFrame | None,
    settings: Settings,
    *,
    first_phase: int = 0,
    add_repeats: bool = True,
    hierarchy: bool,
) -> DataFrame:
    """All remaining phases in one task: `id`, `level` and `community`, for the last level or for all."""
    if start is not None:
        edges = with_start(run, edges, start, "src", "src_start")
        edges = run.keep(with_start(run, edges, start, "dst", "dst_start"))
    task = partial(find_communities, settings, first_phase, add_repeats, hierarchy)
    return in_one_task(edges, task, "id long, level int, community long")


def last_phases(
    run: Run, level: Level, start: DataFrame | None, settings: Settings, hierarchy: bool
) -> list[DataFrame]:
    """`finish` as kept labels, each for the communities of the one before, as distributed phases give them."""
    with run.step("cluster") as step:
        step.edges_left = 0
        found = run.keep(
            finish(run, level.edges, start, settings, first_phase=level.number, hierarchy=hierarchy)
        )
        count = found.select("level").distinct().count() if hierarchy else 1
        # A community is named after a member, so each level's labels also cover the communities below.
        levels = [found.where(F.col("level") == number) for number in range(max(count, 1))]
        return [run.keep(labels.select("id", "community")) for labels in levels]


def project(run: Run, labels: DataFrame, later: DataFrame) -> DataFrame:
    """Give each vertex of `labels` the community that its own community joined in `later`. Both are kept."""
    later = run.lookup(later).select(F.col("id").alias("member"), F.col("community").alias("joined"))
    joined = labels.join(later, F.col("community") == F.col("member"), "inner")
    return run.keep(joined.select("id", F.col("joined").alias("community")))


def split(run: Run, rows: DataFrame, labels: DataFrame) -> DataFrame:
    """Cut each community into its connected pieces, named by their smallest ids. Never lowers modularity.

    `rows` is the input, whose vertices without a positive edge come out alone.
    """
    with run.step("split") as step:
        step.edges_left = 0
        lookup, inner = run.lookup(labels), rows.where(F.col("weight") > 0)
        for end in ("src", "dst"):
            inner = inner.join(lookup.toDF(end, f"{end}_community"), end, "inner")
        inner = inner.where(F.col("src_community") == F.col("dst_community"))
        inner = inner.select("src", "dst", "src_community").union(labels.select("id", "id", "community"))
        if run.task_edges:  # a task that sees whole communities closes them without any round
            inner = inner.repartition("src_community").sortWithinPartitions("src_community")
        weightless = rows.where(F.col("weight") == 0).select(F.explode(F.array("src", "dst")).alias("id"))
        alone = weightless.join(lookup, "id", "left_anti").select("id", "id")
        edges = inner.select("src", "dst").union(alone)
        pieces = connected_components(edges, task_edges=run.task_edges, progress=False)
        return pieces.toDF("id", "community")


def nest(run: Run, rows: DataFrame, finer: list[DataFrame], final: DataFrame) -> DataFrame:
    """`id`, `level` and `community`: the distinct `finer` labels, cut to lie within `final`, and then that."""
    levels: dict[int, DataFrame] = {}  # nested partitions with as many communities are the same
    for labels in finer:
        both = labels.toDF("id", "fine").join(final, "id", "inner")
        pieces = split(
            run, rows, run.keep(both.select("id", F.struct("fine", "community").alias("community")))
        )
        levels[pieces.where(F.col("id") == F.col("community")).count()] = pieces
    levels[final.where(F.col("id") == F.col("community")).count() if finer else 0] = final
    return union_of(labels.withColumn("level", F.lit(level)) for level, labels in enumerate(levels.values()))
