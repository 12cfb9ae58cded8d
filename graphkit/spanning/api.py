"""The minimum spanning forest: filter each partition, run Borůvka's rounds, finish in one task."""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.graph import GraphLike, as_graph
from graphkit.runtime import folding
from graphkit.runtime.columns import checked_weight, lower_first, union_of, weight_name
from graphkit.runtime.graphframes import require_graphframes
from graphkit.runtime.ids import Codes, encode
from graphkit.runtime.progress import Progress
from graphkit.runtime.run import Run
from graphkit.spanning import rounds
from graphkit.spanning.kernels import filter_input

_DIGITS_OF_A_DOUBLE = 15


def minimum_spanning_forest(
    graph: GraphLike,
    *,
    weight: str | None = "weight",
    maximum: bool = False,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """The lightest set of edges that connects each component, by Borůvka's algorithm.

    Direction and loops are ignored, and of parallel edges the lightest counts. Weights may be zero,
    negative or infinite; a null or NaN is an error. Equal weights are ordered by the smaller end and then
    the larger, so the answer is the same on every route.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame with `src` and `dst`.
        weight: The column of weights. With None, or no column called "weight", every edge weighs 1.
        maximum: Find the heaviest forest instead.
        task_edges: The most edges that a task may hold; 0 for distributed rounds alone.
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Returns:
        `src`, `dst` and `weight`, with `src` < `dst`.

    Examples:
        >>> edges = pd.DataFrame({"src": [0, 0, 2], "dst": [1, 2, 1], "weight": [0.0, 3.0, 1.5]})
        >>> sorted(map(tuple, gk.minimum_spanning_forest(edges).collect()))
        [(0, 1, 0.0), (1, 2, 1.5)]
    """
    graph = as_graph(graph)
    name = weight_name(graph.edges, weight)
    with Run("mst", graph.edges.sparkSession, task_edges=task_edges, progress=progress) as run:
        if run.task_edges == 0:
            require_graphframes(run.spark)
        codes = encode(run, graph, cost=F.lit(1) if name is None else checked_weight(graph.edges, name))
        edges = lower_first(codes.edges.where(F.col("src") != F.col("dst")))
        edges = edges.withColumn("cost", _reversed(edges) if maximum else F.col("cost"))

        forest = _forest(codes, edges)

    weights = _reversed(forest) if maximum else F.col("cost")
    if name is not None and _survives_the_kernels(kind := graph.edges.schema[name].dataType):
        weights = weights.cast(kind)
    return forest.select("src", "dst", weights.alias("weight"))


def _forest(codes: Codes, edges: DataFrame) -> DataFrame:
    """The stored result: `src` and `dst` as the user's ids, and `cost`."""
    run, parts = codes.run, []
    if run.task_edges == 0:
        edges = run.keep(rounds.with_original_ends(edges))
    else:
        forests = folding.shrink(run, edges, filter_input).folded()
        if forests.fits:
            with run.step("finish") as step:
                step.edges_left = 0
                return codes.unbundled_result(forests.joined(), "src", "dst")
        found, edges = rounds.settle(run, forests)
        parts.append(found)
    while not run.fits(edges):
        found, edges = rounds.boruvka_round(run, edges)
        parts.append(found)
    with run.step("finish") as step:
        step.edges_left = 0
        forest = union_of([rounds.finish(run, edges), *parts]).toDF("src", "dst", "cost")
        return run.result(codes.decode(forest, "src", "dst"))


def _reversed(edges: DataFrame) -> Column:
    """Costs in the opposite order; its own inverse. Negating would overflow on the smallest long."""
    is_integer = isinstance(edges.schema["cost"].dataType, T.IntegralType)
    return F.bitwise_not("cost") if is_integer else -F.col("cost")


def _survives_the_kernels(kind: T.DataType) -> bool:
    """Whether every weight of this type comes back exactly from a long or a double."""
    if isinstance(kind, T.DecimalType):
        return kind.scale == 0 or kind.precision <= _DIGITS_OF_A_DOUBLE
    return isinstance(kind, T.NumericType)
