"""What the report shows, in order."""

from collections.abc import Mapping

from pyspark.sql import DataFrame

from graphkit import plot
from graphkit.graph import Graph
from graphkit.report.page import Panel
from graphkit.runtime.progress import Step


def draw(graph: Graph, tables: Mapping[str, DataFrame], k: int, steps: list[Step]) -> list[Panel]:
    """The report's charts, from the result tables of an analysis that made `k` parts."""
    components, communities, parts, triangles = (
        tables[name] for name in ("components", "communities", "parts", "triangles")
    )
    return [
        Panel(
            "Degrees", "How many vertices have each number of neighbours.", plot.degree_distribution(graph)
        ),
        Panel("Components", "How many components there are of each size.", plot.component_sizes(components)),
        Panel(
            "Communities", "How many communities there are of each size.", plot.community_sizes(communities)
        ),
        Panel(
            "The largest communities",
            "Each is named by its smallest id, above its number of vertices. Wider lines stand for more edges.",
            plot.community_map(graph, communities),
        ),
        Panel("Balance of the parts", "The distinct edges in each part.", plot.part_balance(parts, k=k)),
        Panel(
            "Replication", "A vertex is copied to every part that has an edge of it.", plot.replication(parts)
        ),
        Panel(
            "The most clustered vertices",
            "Ranked by triangles times the share of their neighbours that are joined.",
            plot.most_clustered(triangles),
        ),
        Panel(
            "Time by stage", "The algorithms alone, without reading and writing.", plot.time_by_stage(steps)
        ),
    ]
