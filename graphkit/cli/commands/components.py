"""`graphkit components`."""

from typing import Any

import click

from graphkit.cli.job import Job, Outcome, engine_option, graph_command
from graphkit.components.api import METHODS, connected_components
from graphkit.components.metrics import size_counts
from graphkit.graph import Graph


def analyse(graph: Graph, **options: Any) -> Outcome:
    labels = connected_components(graph, **options)
    sizes = size_counts(labels, "component")
    figures = {"components": sum(sizes.values()), "largest_component": max(sizes, default=0)}
    return Outcome(figures, labels, counts=sizes)


@graph_command
@click.option("--method", type=click.Choice(METHODS), default="contraction", show_default=True)
@engine_option
def command(job: Job, **options: Any) -> None:
    """Label each vertex of INPUT with the smallest id in its connected component."""
    job.run(analyse, **options)
