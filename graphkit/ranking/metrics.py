"""Figures about a table of ranks."""

from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F


def highest_ranked(ranks: DataFrame, count: int) -> list[dict[str, Any]]:
    """The `id` and `pagerank` of the first `count` vertices by rank, and then by id."""
    return [row.asDict() for row in ranks.orderBy(F.desc("pagerank"), "id").head(count)]
