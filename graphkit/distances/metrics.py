"""Figures about a table of distances."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F


def reach(paths: DataFrame) -> tuple[int, float | None]:
    """How many pairs of a source and a vertex there are, and the largest of their distances."""
    [(pairs, farthest)] = paths.agg(F.count("*"), F.max("distance")).collect()
    return pairs, farthest
