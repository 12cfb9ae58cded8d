"""Reading users' tables of clusters."""

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.errors import InputError
from graphkit.graph import Table
from graphkit.runtime.failures import refuse
from graphkit.runtime.tables.columns import column, find_column, require_column, text
from graphkit.runtime.tables.frames import as_frame

_TITLES = ("component", "community", "cluster_id", "cluster", "entity")


def cluster_columns(table: DataFrame, name: str) -> tuple[str, str]:
    """How a table spells its ids and its labels: a usual title, or else its only other column."""
    vertex = require_column(table, "id", f"rows of {name}")
    others = [found for found in table.columns if found != vertex]
    titled = next(filter(None, (find_column(table, title) for title in _TITLES)), None)
    if titled is None and len(others) != 1:
        raise InputError(
            f"{name} has no column of labels ({', '.join(_TITLES)}); the columns are: {', '.join(table.columns)}"
        )
    return vertex, titled or others[0]


def scanned_clusters(spark: SparkSession, table: Table, name: str) -> DataFrame:
    """`id` and `component`, with no shuffle. Evaluating the `id` of a row that lacks either is an error."""
    frame = as_frame(spark, table, name)
    vertex, label = map(column, cluster_columns(frame, name))
    message = F.concat(
        F.lit(f"{name} has a row with the id "),
        text(vertex),
        F.lit(" and the label "),
        text(label),
        F.lit("; mend or drop the row"),
    )
    checked = refuse(vertex.isNull() | label.isNull(), message, otherwise=vertex)
    return frame.select(checked.alias("id"), label.alias("component"))


def one_row_each(clusters: DataFrame, name: str) -> DataFrame:
    """One row for each `id`. Evaluating an id with two labels is an error."""
    ranges = clusters.groupBy("id").agg(
        F.min("component").alias("component"), F.max("component").alias("other")
    )
    clash = F.concat(F.lit(f"{name} gives the id "), text(F.col("id")), F.lit(" two labels; keep one"))
    return ranges.select(
        "id",
        refuse(F.col("component") != F.col("other"), clash, otherwise=F.col("component")).alias("component"),
    )


def as_clusters(spark: SparkSession, table: Table, name: str) -> DataFrame:
    """`id` and `component`, one row for each id."""
    return one_row_each(scanned_clusters(spark, table, name), name)


def like_ids(clusters: DataFrame, id_type: T.DataType) -> DataFrame:
    """The rows whose `id` can be one of a graph's, as that type."""
    if clusters.schema["id"].dataType == id_type:
        return clusters
    return clusters.withColumn("id", F.expr(f"try_cast(id as {id_type.simpleString()})")).dropna(subset="id")
