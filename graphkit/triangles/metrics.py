"""Figures that follow from each vertex's `triangles` and `degree`."""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F


def clustering() -> Column:
    """The share of a vertex's pairs of neighbours that are joined; 0 with fewer than two neighbours."""
    return F.when(F.col("degree") > 1, F.col("triangles") / _neighbour_pairs()).otherwise(0.0)


def summarise(vertices: DataFrame) -> dict[str, int | float]:
    """The graph's `vertices`, `edges`, `triangles`, `transitivity` and `average_clustering`."""
    sums = F.sum("degree"), F.sum("triangles"), F.sum(_neighbour_pairs()), F.avg(clustering())
    count, ends, corners, pairs, average = (
        value or 0 for value in vertices.agg(F.count("*"), *sums).head(1)[0]
    )
    return {
        "vertices": count,
        "edges": ends // 2,
        "triangles": corners // 3,
        "transitivity": corners / pairs if pairs else 0.0,
        "average_clustering": float(average),
    }


def _neighbour_pairs() -> Column:
    return F.col("degree").cast("double") * (F.col("degree") - 1) / 2
