"""Degrees, both directions and random weights for a graph. Each function returns a lazy DataFrame."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.errors import InputError
from graphkit.graph import GraphLike, as_graph
from graphkit.runtime.columns import both_ways, column, simple_edges
from graphkit.runtime.failures import require_integer
from graphkit.runtime.ids import checked_edges


def degrees(graph: GraphLike) -> DataFrame:
    """`id` and `degree`: how many other vertices each is adjacent to, in either direction. May be 0."""
    graph = as_graph(graph)
    arcs = both_ways(simple_edges(checked_edges(graph)))
    counts = arcs.groupBy(F.col("src").alias("id")).agg(F.count("*").alias("degree"))
    return graph.vertices.select("id").join(counts, "id", "left").fillna(0, "degree")


def edges_with_degrees(graph: GraphLike) -> DataFrame:
    """The edge rows, with the `degrees` of both ends as `src_degree` and `dst_degree`."""
    graph = as_graph(graph)
    counts, edges = degrees(graph), graph.edges.drop("src_degree", "dst_degree")
    names = [*edges.columns, "src_degree", "dst_degree"]
    for end in ("src", "dst"):
        edges = edges.join(counts.toDF(end, f"{end}_degree"), end, "left")
    return edges.select(*map(column, names))


def symmetrize(graph: GraphLike) -> DataFrame:
    """The distinct edge rows in both directions, with their other columns. A loop appears once."""
    graph = as_graph(graph)
    ends = {end: F.col(end).cast(graph.id_type) for end in ("src", "dst")}
    return both_ways(graph.edges.withColumns(ends)).distinct()


def with_random_weights(graph: GraphLike, *, low: float = 0.0, high: float = 1.0, seed: int = 0) -> DataFrame:
    """The edge rows with a `weight` that is uniform from `low` up to `high`.

    The weight is a hash of the seed and the two ends, so it is the same in both directions, at every
    evaluation and for any partitioning.
    """
    if not float("-inf") < low <= high < float("inf"):
        raise InputError(f"low and high must be finite, with low <= high, not {low} and {high}")
    graph = as_graph(graph)
    seeded = F.lit(require_integer("seed", seed)).cast("long")
    bits = F.xxhash64(seeded, F.least("src", "dst"), F.greatest("src", "dst"))
    uniform = F.shiftrightunsigned(bits, 11) / float(2**53)
    return graph.edges.withColumn("weight", low + (high - low) * uniform)
