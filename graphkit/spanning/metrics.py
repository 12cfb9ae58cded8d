"""Figures about a spanning forest."""

from decimal import Decimal

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import FloatType, IntegralType


def forest_size(forest: DataFrame) -> tuple[int, float | Decimal]:
    """The number of edges and their total weight. Integer weights add up exactly, beyond 64 bits."""
    kind, weight = forest.schema["weight"].dataType, F.col("weight")
    if isinstance(kind, IntegralType | FloatType):
        weight = weight.cast("decimal(38, 0)" if isinstance(kind, IntegralType) else "double")
    [(edges, total)] = forest.agg(F.count("*"), F.sum(weight)).collect()
    return edges, total or 0
