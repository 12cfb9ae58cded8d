"""Connected components: shrink each partition, contract in rounds, finish in one task."""

from pyspark.sql import DataFrame

from graphkit.components import rounds
from graphkit.components.kernels import close_block
from graphkit.graph import GraphLike, as_graph
from graphkit.runtime import folding
from graphkit.runtime.failures import require_choice
from graphkit.runtime.graphframes import require_graphframes
from graphkit.runtime.ids import encode
from graphkit.runtime.progress import Progress
from graphkit.runtime.run import Run

METHODS = {"contraction": rounds.smallest_neighbour, "propagation": rounds.propagate_minimum}


def connected_components(
    graph: GraphLike, *, method: str = "contraction", task_edges: int | None = None, progress: Progress = None
) -> DataFrame:
    """Label every vertex with the smallest id in its connected component. Direction is ignored.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame with `src` and `dst`.
        method: "contraction" runs rounds of `aggregateMessages` until one task can finish.
            "propagation" spreads minimum labels with Pregel to the very end. The rows are the same.
        task_edges: The most edges that a task may hold; 0 for distributed rounds alone.
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Returns:
        `id` and `component`, one row for each vertex.

    Examples:
        >>> edges = pd.DataFrame({"src": ["b", "c", "y"], "dst": ["a", "b", "x"]})
        >>> sorted(map(tuple, gk.connected_components(edges).collect()))
        [('a', 'a'), ('b', 'a'), ('c', 'a'), ('x', 'x'), ('y', 'x')]
    """
    require_choice("method", method, METHODS)
    graph = as_graph(graph)
    with Run("components", graph.edges.sparkSession, task_edges=task_edges, progress=progress) as run:
        finish_at = run.task_edges if method == "contraction" else 0
        if finish_at == 0:
            require_graphframes(run.spark)
        codes = encode(run, graph)
        levels = []

        if run.task_edges == 0:
            edges = run.keep(codes.edges_and_listed())
        else:
            stars = folding.shrink(run, codes.edges_and_listed(), close_block)
            if method == "contraction":
                stars = stars.folded()
            if stars.rows <= finish_at:
                with run.step("finish") as step:
                    step.edges_left = 0
                    return codes.unbundled_result(stars.joined().toDF("id", "component"), "id", "component")
            leaders, edges = rounds.merge_stars(run, stars)
            levels.append(leaders)

        while run.rows(edges) > finish_at:
            leaders, edges = rounds.contract(run, edges, METHODS[method])
            levels.append(leaders)

        with run.step("finish") as step:
            step.edges_left = 0
            labels = rounds.finish(run, edges, levels).toDF("id", "component")
            return run.result(codes.decode(labels, "id", "component"))
