"""Reading users' edges and their tables of communities."""

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.graph import Table
from graphkit.runtime.failures import refuse
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import (
    both_ways,
    checked_weight,
    column,
    find_column,
    lower_first,
    require_column,
    text,
    union_of,
)
from graphkit.runtime.tables.frames import as_frame


def edge_weight(edges: DataFrame, name: str | None) -> Column:
    """The checked weights in the column `name` as doubles, or 1 for every edge."""
    return F.lit(1.0) if name is None else checked_weight(edges, name, non_negative=True).cast("double")


def merge_repeats(edges: DataFrame, *, add: bool) -> DataFrame:
    """One row for each undirected pair, with the sum of its weights or else the largest."""
    merged = (F.sum if add else F.max)("weight")
    return lower_first(edges).groupBy("src", "dst").agg(merged.alias("weight"))


def as_arcs(edges: DataFrame) -> DataFrame:
    """Each edge in both directions, and a loop once."""
    loop = F.col("src") == F.col("dst")
    return both_ways(edges.where(~loop)).union(edges.where(loop))


def with_start(run: Run, edges: DataFrame, start: DataFrame, end: str, name: str) -> DataFrame:
    """`edges` with the community of one end, which is one of its own if `start` lacks that vertex."""
    joined = edges.join(run.lookup(start).toDF(end, name), end, "left")
    return joined.withColumn(name, F.coalesce(name, F.xxhash64(end, F.lit("alone"))))


def nested(levels: list[DataFrame]) -> DataFrame:
    """`id`, `level` and `community` of nested partitions, finest first, without those that repeat.

    Each has `id` and `community`, its smallest id. If there are several, they are kept.
    """
    if len(levels) > 1:  # nested partitions with as many communities are the same
        founders = F.col("id") == F.col("community")
        levels = list({labels.where(founders).count(): labels for labels in levels}.values())
    return union_of(labels.withColumn("level", F.lit(level)) for level, labels in enumerate(levels))


def as_labels(spark: SparkSession, table: Table, name: str) -> DataFrame:
    """`id` and `community` of the argument `name`. Without a `community`, its only other column is that."""
    table = as_frame(spark, table, name)
    rows = f"rows of {name}"
    vertex = require_column(table, "id", rows)
    others = [found for found in table.columns if found != vertex]
    alone = len(others) == 1 and find_column(table, "community") is None
    community = others[0] if alone else require_column(table, "community", rows)
    return table.select(column(vertex).alias("id"), column(community).alias("community"))


def comparable_type(first: T.DataType, second: T.DataType) -> T.DataType:
    """The type in which ids from two tables are matched: text, unless they are of one kind."""
    if first == second:
        return first
    whole = isinstance(first, T.IntegralType) and isinstance(second, T.IntegralType)
    return T.LongType() if whole else T.StringType()


def one_each(labels: DataFrame, id_type: T.DataType, name: str) -> DataFrame:
    """One row for each `id`. Evaluating a vertex with no community, or with two, is an error."""
    vertex, community = F.col("id"), F.col("community")
    gap = F.concat(F.lit(f"{name} has a row with the id "), text(vertex), F.lit(" and the community "))
    gap = F.concat(gap, text(community), F.lit("; mend or drop the row"))
    checked = refuse(vertex.isNull() | community.isNull(), gap, otherwise=community)
    labels = labels.select(vertex.cast(id_type).alias("id"), checked.alias("community"))
    ranges = labels.groupBy("id").agg(F.min(community).alias("community"), F.max(community).alias("other"))
    clash = F.concat(F.lit(f"{name} puts the vertex "), text(vertex), F.lit(" in two communities; keep one"))
    return ranges.select(
        "id", refuse(community != F.col("other"), clash, otherwise=community).alias("community")
    )
