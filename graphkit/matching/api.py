"""Clusters of scored pairs: at one threshold, at many, and within a size.

The maximum spanning forest has the same clusters as all the pairs at every threshold. So the pairs are shrunk to
it once; one task reads the answer off it if it fits, and else rounds do.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial, reduce

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.components.api import connected_components, label_components
from graphkit.graph import Graph, GraphLike, Table, as_graph
from graphkit.matching import kernels, profiles, rounds
from graphkit.matching.forest import Forest, scored_run
from graphkit.matching.scores import checked_score, checked_threshold, descending
from graphkit.runtime.failures import require_integer
from graphkit.runtime.ids import checked_edges
from graphkit.runtime.progress import Progress


def cluster_pairs(
    graph: GraphLike,
    threshold: float,
    max_size: int | None = None,
    *,
    weight: str = "weight",
    engine: str | None = None,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """Cluster the records that are joined by pairs with a score of at least `threshold`.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame of pairs. A null or NaN score is an error.
        threshold: The least score of a match.
        max_size: Give each vertex the largest cluster of at most so many vertices that it has at any threshold
            from `threshold` up. It stands alone if it has none, as when its best pairs tie.
        weight: The column of scores. By default `weight`, `match_probability`, `score` or `similarity`.
        engine: What runs the rounds: "arrow" (the default, or `spark.graphkit.engine`) or "graphframes".
        task_edges: The most edges that a task may hold; 0 for distributed rounds alone.
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Returns:
        `id` and `component`, the smallest id in the cluster. One row for each vertex.

    Examples:
        >>> pairs = pd.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 4], "weight": [0.99, 0.8, 0.95]})
        >>> sorted(map(tuple, gk.cluster_pairs(pairs, 0.7, max_size=3).collect()))
        [(1, 1), (2, 1), (3, 3), (4, 3)]
    """
    threshold, graph = checked_threshold(threshold), as_graph(graph)
    score = checked_score(graph.edges, weight)
    if max_size is None:
        return connected_components(
            _matches(graph, score >= threshold), engine=engine, task_edges=task_edges, progress=progress
        )
    most = min(require_integer("max_size", max_size, 1), 2**40)
    with scored_run("cluster", graph, engine, task_edges, progress) as run:
        forest = Forest(run, graph, score)
        if forest.fits:
            return forest.solve(partial(kernels.label_capped, threshold, most), "id", "component")
        inside = rounds.edges_within_size(run, forest.edges.where(F.col("cost") <= -threshold), most)
        labels = label_components(run, inside.union(forest.vertices.select("id", "id")))
        return forest.result(labels, "id", "component")


def cluster_levels(
    graph: GraphLike,
    thresholds: Iterable[float],
    *,
    weight: str = "weight",
    engine: str | None = None,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """`cluster_pairs` at each of several thresholds, for much less than a call each. The options are the same.

    Returns:
        `id`, `threshold` and `component`: one row for each vertex and distinct threshold.

    Examples:
        >>> pairs = pd.DataFrame({"src": [1], "dst": [2], "weight": [0.85]})
        >>> sorted(map(tuple, gk.cluster_levels(pairs, [0.8, 0.9]).collect()))
        [(1, 0.8, 1), (1, 0.9, 1), (2, 0.8, 1), (2, 0.9, 2)]
    """
    thresholds, graph = descending(thresholds), as_graph(graph)
    columns = [f"level_{number}" for number in range(len(thresholds))]
    with scored_run("cluster levels", graph, engine, task_edges, progress) as run:
        forest = Forest(run, graph, checked_score(graph.edges, weight))
        if forest.fits:
            wide = forest.solve(partial(kernels.label_levels, thresholds), "id", *columns)
        else:
            levels = zip(rounds.levels(run, forest.vertices, forest.edges, thresholds), columns, strict=True)
            named = (labels.toDF("id", column) for labels, column in levels)
            wide = forest.result(
                reduce(lambda some, more: some.join(more, "id", "inner"), named), "id", *columns
            )
    long = wide.select("id", F.posexplode(F.array(*columns)).alias("level", "component"))
    return long.select("id", F.get(F.lit(thresholds), "level").alias("threshold"), "component")


def threshold_profile(
    graph: GraphLike,
    thresholds: Iterable[float],
    truth: Table | None = None,
    *,
    weight: str = "weight",
    engine: str | None = None,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """How the clusters change with the threshold; `gk.plot.threshold_profile` draws it.

    Args:
        truth: `id` and one other column, each record's true entity. Records that it lacks are left out of the
            scores. Those that only it has count as unmatched. The other options are those of `cluster_pairs`.

    Returns:
        A row for each distinct `threshold`, ascending: the number of `components`, the vertices in the `largest`,
        and the number of `singletons`. With `truth`, also `precision`, `recall` and `f_score` over pairs of records.

    Examples:
        >>> pairs = pd.DataFrame({"src": [1, 2], "dst": [2, 3], "weight": [0.95, 0.85]})
        >>> list(map(tuple, gk.threshold_profile(pairs, [0.8, 0.9]).collect()))
        [(0.8, 1, 3, 0), (0.9, 2, 2, 1)]
    """
    thresholds, graph = descending(thresholds), as_graph(graph)
    with scored_run("threshold profile", graph, engine, task_edges, progress) as run:
        forest = Forest(run, graph, checked_score(graph.edges, weight))
        return profiles.profile(forest, thresholds, truth)


def _matches(graph: Graph, is_match: Column) -> Graph:
    """The same vertices, with the pairs that are no match as two loops."""
    pairs = checked_edges(graph, is_match=is_match)
    loops = (F.struct(F.col(end).alias("src"), F.col(end).alias("dst")) for end in ("src", "dst"))
    edges = F.when(F.col("is_match"), F.array(F.struct("src", "dst"))).otherwise(F.array(*loops))
    return Graph(pairs.select(F.inline(edges)), graph.listed)
