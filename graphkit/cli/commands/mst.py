"""`graphkit mst`."""

from typing import Any

import click

from graphkit.cli.job import Job, Outcome, engine_option, graph_command
from graphkit.cli.weights import weight_options
from graphkit.graph import Graph
from graphkit.spanning import minimum_spanning_forest
from graphkit.spanning.metrics import forest_size


def analyse(graph: Graph, **options: Any) -> Outcome:
    forest = minimum_spanning_forest(graph, **options)
    edges, weight = forest_size(forest)
    return Outcome({"forest_edges": edges, "forest_weight": weight}, forest)


@graph_command
@weight_options
@click.option("--maximum", is_flag=True, help="Find the heaviest forest instead.")
@engine_option
def command(job: Job, **options: Any) -> None:
    """Find the minimum spanning forest of INPUT. Without weights, every edge weighs 1."""
    job.run(analyse, **options)
