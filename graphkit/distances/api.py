"""Shortest paths: read the edges once, and search in one task or in rounds on the parts."""

import math
from functools import partial
from numbers import Integral

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.distances import kernels, sizing
from graphkit.distances.arrow_rounds import search_in_rounds
from graphkit.distances.search import Search
from graphkit.distances.table_rounds import search_by_joins
from graphkit.errors import InputError
from graphkit.graph import GraphLike, as_graph
from graphkit.runtime.bundles import unbundled
from graphkit.runtime.failures import require_number
from graphkit.runtime.ids import Codes
from graphkit.runtime.parts.inputs import read_input
from graphkit.runtime.parts.pieces import read_pieces
from graphkit.runtime.progress import Progress
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import checked_weight, weight_name
from graphkit.runtime.tables.vertex_lists import Vertices

_IDS = ("source", "id", "previous")
_FEW_SEARCHES = 2


def shortest_paths(
    graph: GraphLike,
    sources: Vertices,
    *,
    directed: bool = True,
    weight: str | None = "weight",
    max_distance: float | None = None,
    nearest: bool = False,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """The distance from each source to every vertex that it can reach, and the route there.

    The rows are the same on every route, ties and rounding included.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame with `src` and `dst`. If the edges
            exceed a task and have a column `partition`, the rounds run on those parts.
        sources: A list or table of vertices.
        directed: False lets a path take each edge both ways.
        weight: The column of lengths, which must be finite and at least 0. With None, or no column called
            "weight", distances are in hops.
        max_distance: Leave out whatever is farther than this, and do not search there.
        nearest: Give each vertex only its nearest source, and of several the smallest. A source's is itself.
        task_edges: The most edges that a task may hold; 0 for DataFrame joins alone.
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Returns:
        `source`, `id`, `distance` and `previous`: the vertex before `id` on a shortest path, or null at the
        source. Distances are longs for hops and integer weights, and otherwise doubles.

    Examples:
        >>> roads = pd.DataFrame({"src": ["a", "a", "b"], "dst": ["b", "c", "c"], "weight": [1, 5, 2]})
        >>> sorted(map(tuple, gk.shortest_paths(roads, ["a"]).collect()))
        [('a', 'a', 0, None), ('a', 'b', 1, 'a'), ('a', 'c', 3, 'b')]
    """
    if sources is None:
        raise InputError("sources must be a list or a DataFrame of ids; for all of them, pass graph.vertices")
    graph = as_graph(graph)
    name = weight_name(graph.edges, weight)
    weights = None if name is None else checked_weight(graph.edges, name, non_negative=True)
    is_exact = weights is None or graph.edges.select(weights).dtypes[0][1] == "bigint"
    search = Search(is_exact, bool(nearest), _checked_limit(max_distance))

    spark, needs = graph.edges.sparkSession, sizing.BYTES_PER_EDGE
    with Run("distances", spark, task_edges=task_edges, progress=progress, bytes_per_edge=needs) as run:
        given = read_input(run, graph, weights, sources, directed)
        assert given.sources is not None
        if run.task_edges == 0:
            paths = search_by_joins(given, search)
        elif (pieces := read_pieces(run, given)).fits:
            paths = pieces.in_one_task(partial(kernels.search_whole, search, run.sizing.cores), search.schema)
        else:
            paths = search_in_rounds(pieces, search, given.sources.ids)
        with run.last_step():
            paths = _stored(given.codes, paths, 1 if nearest else given.sources.count)
    return paths.withColumn("previous", F.when(F.col("previous") != F.col("id"), F.col("previous")))


def _stored(codes: Codes, paths: DataFrame, searches: int) -> DataFrame:
    """Many searches make far more rows than the graph has, and only a join can name those at any size."""
    if codes.numbering is None or searches <= _FEW_SEARCHES:
        return codes.result(paths, *_IDS)
    return codes.run.result(codes.decode(unbundled(paths), *_IDS))


def _checked_limit(max_distance: object) -> float:
    """An integer stays one, since a double would round it."""
    if max_distance is None:
        return math.inf
    limit = require_number("max_distance", max_distance, lambda given: given >= 0, "a number of at least 0")
    return int(max_distance) if isinstance(max_distance, Integral) else limit
