"""`graphkit partition`."""

from typing import Any

import click

from graphkit.cli.job import Job, Outcome, engine_option, graph_command
from graphkit.graph import Graph
from graphkit.partitioning import partition_edges
from graphkit.partitioning.api import DEFAULTS
from graphkit.partitioning.methods import METHODS
from graphkit.partitioning.metrics import measure_parts
from graphkit.runtime.progress import Progress


def analyse(
    graph: Graph, *, k: int = 20, task_edges: int | None = None, progress: Progress = None, **options: Any
) -> Outcome:
    parts = partition_edges(graph, k, task_edges=task_edges, progress=progress, **options)
    quality, replicas = measure_parts(parts, k, task_edges, progress)
    figures = {
        "parts": k,
        "replication_factor": quality.replication_factor,
        "largest_part": quality.largest,
        "size_stddev": quality.size_stddev,
        "communication": quality.communication,
        "disconnected_parts": quality.disconnected_parts,
    }
    return Outcome(figures, parts, partition_by="partition", counts=replicas)


def _number(name: str, help: str) -> Any:
    return click.option(f"--{name}", type=float, default=DEFAULTS[name], show_default=True, help=help)


@graph_command
@engine_option
@click.option(
    "-k", "--parts", "k", type=click.IntRange(min=1), required=True, metavar="K", help="How many parts."
)
@click.option("--method", type=click.Choice(list(METHODS)), default="anneal", show_default=True)
@_number("imbalance", "anneal: how far a part may exceed the mean size.")
@_number("effort", "anneal: a multiplier on the local search.")
@_number("p", "dfepc: a part smaller than the mean over this is poor.")
@click.option("--seed", type=int, default=0, show_default=True)
def command(job: Job, **options: Any) -> None:
    """Split the edges of INPUT into K balanced parts that share few vertices.

    The output has one folder for each part, such as partition=0, unless it is one file.
    """
    job.run(analyse, **options)
