"""Edge partitioning: merge parallel arcs, give each edge a part, and hand the parts back to the rows."""

import math
import warnings

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.errors import GraphkitWarning, InputError
from graphkit.graph import GraphLike, as_graph, with_kept_edges
from graphkit.partitioning.methods import METHODS, Options
from graphkit.runtime.columns import find_column, lower_first
from graphkit.runtime.failures import require_choice, require_integer, require_number
from graphkit.runtime.ids import Codes, encode
from graphkit.runtime.progress import Progress
from graphkit.runtime.run import Run

DEFAULTS = {"imbalance": 0.03, "effort": 1.0, "p": 1.1}
_MOST_EFFORT = 10_000


def partition_edges(
    graph: GraphLike,
    k: int,
    *,
    method: str = "anneal",
    imbalance: float = DEFAULTS["imbalance"],
    effort: float = DEFAULTS["effort"],
    p: float = DEFAULTS["p"],
    seed: int = 0,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """Split the edges into `k` parts of similar size, so that few vertices are in more than one part.

    Parallel and opposite arcs share a part and count as one edge, and a loop is an edge like any other.
    With more parts than edges, the highest parts stay empty.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame with `src` and `dst`.
        k: The number of parts.
        method: "anneal" is neighbour expansion and then local search, and alone guarantees the balance.
            "dfep" and "dfepc" are the algorithms of [1]. Their rivals are "greedy" and "oblivious"
            (PowerGraph), "hdrf", "jabeja" and "hash".
        imbalance: For "anneal": no part exceeds `1 + imbalance` times the mean size, or the mean rounded up.
        effort: For "anneal": a multiplier on the local search and its time. 0 leaves it out.
        p: For "dfepc": a part smaller than the mean over `p` is poor, and may buy the others' edges.
        seed: The same seed and `task_edges` give the same parts, however the rows are ordered.
        task_edges: The most edges that a task may hold; 0 for distributed rounds alone.
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Returns:
        Every edge row once, with its columns and `partition`, from 0 to `k` - 1.

    Examples:
        >>> bow_tie = pd.DataFrame({"src": list("abccde"), "dst": list("bcadec")})
        >>> gk.partition_quality(gk.partition_edges(bow_tie, 2)).replication_factor
        1.2

    References:
        [1] A. Guerrieri and A. Montresor, "DFEP: Distributed Funding-based Edge Partitioning".
    """
    require_choice("method", method, METHODS)
    k, seed = require_integer("k", k, 1, 2**31 - 1), require_integer("seed", seed) % 2**63
    imbalance = _checked("imbalance", imbalance, 0, math.inf, owner="anneal", method=method)
    effort = _checked("effort", effort, 0, _MOST_EFFORT, owner="anneal", method=method)
    p = _checked("p", p, 1, math.inf, owner="dfepc", method=method)
    graph = as_graph(graph)
    if taken := find_column(graph.edges, "partition"):
        raise InputError(f"the edges already have a column {taken!r}; drop or rename it")

    with Run("partition", graph.edges.sparkSession, task_edges=task_edges, progress=progress) as run:
        with run.step("merge arcs") as step:
            graph = with_kept_edges(run, graph)
            rows, codes = graph.edges, encode(run, graph)
            edges = run.keep(lower_first(codes.edges).distinct())
            step.edges_left = run.rows(edges)
        if run.rows(edges) == 0:
            return run.result(rows.withColumn("partition", F.lit(0)))

        parts = METHODS[method](run, edges, Options(min(k, run.rows(edges)), imbalance, effort, p, seed))

        with run.step("label rows") as step:
            step.edges_left = 0
            return run.result(_label_rows(run, rows, codes, parts))


def _label_rows(run: Run, rows: DataFrame, codes: Codes, parts: DataFrame) -> DataFrame:
    """Codes sort as ids do, so an edge's lower code is its row's lower id."""
    low, high = "_graphkit_low", "_graphkit_high"
    named = codes.decode(parts, "src", "dst")
    named = named.select(F.col("src").alias(low), F.col("dst").alias(high), F.col("partition").cast("int"))
    same_edge = (F.least("src", "dst") == F.col(low)) & (F.greatest("src", "dst") == F.col(high))
    return rows.join(run.lookup(run.keep(named)), same_edge, "inner").drop(low, high)


def _checked(name: str, value: object, least: int, most: float, *, owner: str, method: str) -> float:
    """A number that only the method `owner` uses."""
    wanted = f"a finite number of at least {least}"
    number = require_number(name, value, lambda given: least <= given < math.inf, wanted)
    if number > most:
        raise InputError(f"{name} must be at most {most}, not {value}")
    if method != owner and number != DEFAULTS[name]:
        warnings.warn(
            f"{name} applies to the method {owner!r}, not {method!r}", GraphkitWarning, stacklevel=3
        )
    return number
