"""Triangles: colour the vertices, pack the edges by colour pair, and search each colour triple in a task."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.graph import GraphLike, as_graph
from graphkit.runtime.columns import union_of
from graphkit.runtime.failures import require_choice
from graphkit.runtime.graphframes import require_graphframes
from graphkit.runtime.ids import Codes, encode
from graphkit.runtime.progress import Progress
from graphkit.runtime.run import Run
from graphkit.triangles import metrics, rounds
from graphkit.triangles.colouring import Colouring, colour, hub_degree

METHODS = ("colouring", "mapreduce", "pregel")

# Between them, the parts of a search hold each triangle, and each edge, exactly once.
Parts = list[Colouring | rounds.Found]


def count_triangles(
    graph: GraphLike, *, method: str = "colouring", task_edges: int | None = None, progress: Progress = None
) -> int:
    """Count the sets of three vertices that are all joined. Direction, repeats and loops are ignored.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame with `src` and `dst`.
        method: "colouring" sends blocks of edges to a compiled kernel. "mapreduce" is the open-triad join on
            RDDs, and "pregel" four supersteps on GraphFrames; both are far slower. The answer is the same.
        task_edges: The most edges that a task may hold; 0 runs "mapreduce" in place of "colouring".
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Examples:
        >>> gk.count_triangles(pd.DataFrame({"src": [1, 2, 3, 3], "dst": [2, 3, 1, 4]}))
        1
    """
    with _search(graph, method, task_edges, progress) as (_, parts):
        return sum(part.count() for part in parts)


def triangles_per_vertex(
    graph: GraphLike, *, method: str = "colouring", task_edges: int | None = None, progress: Progress = None
) -> DataFrame:
    """Count the triangles at every vertex. The arguments are those of `count_triangles`.

    Returns:
        `id`, `triangles` and `clustering`, one row for each vertex. The local clustering coefficient of a
        vertex with t triangles and d distinct neighbours is 2t / (d (d - 1)), and 0 where d < 2.

    Examples:
        >>> edges = pd.DataFrame({"src": [1, 2, 3, 3], "dst": [2, 3, 1, 4]})
        >>> sorted(map(tuple, gk.triangles_per_vertex(edges).collect()))
        [(1, 1, 1.0), (2, 1, 1.0), (3, 1, 0.3333333333333333), (4, 0, 0.0)]
    """
    vertices = triangles_and_degrees(graph, method=method, task_edges=task_edges, progress=progress)
    return vertices.drop("degree")


def triangles_and_degrees(
    graph: GraphLike, *, method: str = "colouring", task_edges: int | None = None, progress: Progress = None
) -> DataFrame:
    """`triangles_per_vertex` with each vertex's `degree` too, which `metrics.summarise` needs."""
    with _search(graph, method, task_edges, progress) as (codes, parts):
        tallies = union_of(part.tallies() for part in parts)
        sums = tallies.groupBy("id").agg(*(F.sum(name).alias(name) for name in ("triangles", "degree")))
        vertices = sums.select("id", "triangles", metrics.clustering().alias("clustering"), "degree")
        return codes.run.result(codes.decode(vertices, "id"))


def list_triangles(
    graph: GraphLike, *, method: str = "colouring", task_edges: int | None = None, progress: Progress = None
) -> DataFrame:
    """List every triangle once. The arguments are those of `count_triangles`.

    Returns:
        `a` < `b` < `c`. The rows are computed and stored, and m edges can make about m^1.5 / 2 of them:
        on a dense graph, count first.

    Examples:
        >>> gk.list_triangles(pd.DataFrame({"src": ["x", "y", "z"], "dst": ["y", "z", "x"]})).collect()
        [Row(a='x', b='y', c='z')]
    """
    with _search(graph, method, task_edges, progress) as (codes, parts):
        triangles = union_of(part.triangles() for part in parts)
        return codes.run.result(codes.decode(triangles, "a", "b", "c"))


@contextmanager
def _search(
    graph: GraphLike, method: str, task_edges: int | None, progress: Progress
) -> Iterator[tuple[Codes, Parts]]:
    """A run in which the search has been laid out. The caller's block is its last step."""
    require_choice("method", method, METHODS)
    graph = as_graph(graph)
    with Run("triangles", graph.edges.sparkSession, task_edges=task_edges, progress=progress) as run:
        if method == "pregel":
            require_graphframes(run.spark)
        codes = encode(run, graph)
        parts = _lay_out(run, codes.edges_and_listed(), method)
        with run.step("finish") as step:
            step.edges_left = 0
            yield codes, parts


def _lay_out(run: Run, edges: DataFrame, method: str) -> Parts:
    if method == "pregel":
        return [rounds.pregel(run, rounds.order_by_degree(run, edges))]
    if method == "mapreduce" or run.task_edges == 0:
        return [rounds.mapreduce(run, rounds.order_by_degree(run, edges))]
    if whole := colour(run, edges):
        return [whole]

    # No colouring fits, so drop the repeats, and leave the triangles at hubs to a join.
    arcs = rounds.order_by_degree(run, edges)
    at_hub = F.col("dst_degree") > hub_degree(run.rows(arcs), run.task_edges)
    if rest := colour(run, arcs.where(~at_hub)):
        return [rest, rounds.join_triads(arcs, arcs.where(at_hub))]
    return [rounds.join_triads(arcs, arcs)]
