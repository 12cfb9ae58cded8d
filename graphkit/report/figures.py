"""Aggregates that describe a graph. Each is small at any size of graph."""

from graphkit.graph import Graph
from graphkit.runtime.columns import endpoints, simple_edges
from graphkit.runtime.ids import encode
from graphkit.runtime.run import Run


def graph_size(graph: Graph) -> dict[str, int]:
    """The number of `vertices`, and of distinct undirected `edges` without loops."""
    with Run("size", graph.edges.sparkSession) as run:
        edges = encode(run, graph).edges_and_listed()
        return {"vertices": endpoints(edges).count(), "edges": simple_edges(edges).count()}
