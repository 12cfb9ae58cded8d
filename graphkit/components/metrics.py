"""Figures about a labelling of the vertices."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F


def size_counts(labels: DataFrame, column: str) -> dict[int, int]:
    """How many groups there are of each size, ascending. n vertices make fewer than sqrt(2n) sizes."""
    sizes = labels.groupBy(column).agg(F.count("*").alias("size"))
    return dict(sorted((row["size"], row["count"]) for row in sizes.groupBy("size").count().collect()))
