"""Louvain: distributed phases of moves and compaction until one task can finish, then a polish."""

from __future__ import annotations

from functools import reduce
from itertools import accumulate

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import LongType

from graphkit.communities import rounds
from graphkit.communities.rounds import Level
from graphkit.communities.settings import Settings
from graphkit.communities.tables import as_labels, comparable_type, edge_weight, one_each
from graphkit.errors import RoundLimitError
from graphkit.graph import GraphLike, Table, as_graph
from graphkit.runtime.columns import weight_name
from graphkit.runtime.graphframes import require_graphframes
from graphkit.runtime.ids import Codes, encode
from graphkit.runtime.progress import Progress
from graphkit.runtime.run import Run

PHASE_LIMIT = 100


def louvain(
    graph: GraphLike,
    *,
    weight: str | None = "weight",
    resolution: float = 1.0,
    threshold: float = 1e-6,
    seed: int = 0,
    initial: Table | None = None,
    hierarchy: bool = False,
    method: str = "leiden",
    threshold_cycling: bool = False,
    early_termination: str | None = None,
    alpha: float = 0.25,
    colors: int | None = None,
    colored_fraction: float | None = None,
    task_edges: int | None = None,
    progress: Progress = None,
) -> DataFrame:
    """Find connected communities of high modularity. Direction is ignored.

    The same graph, seed and options, `task_edges` among them, give the same communities however the rows are
    ordered or partitioned. Loops and repeated pairs count as in `modularity`.

    Args:
        graph: A `Graph`, a `GraphFrame`, or a Spark or pandas DataFrame with `src` and `dst`.
        weight: The column of weights, used if present; None ignores it. Weights are finite and at least 0.
        resolution: Above 1 gives smaller communities, below 1 larger ones.
        threshold: A phase ends when its sweeps gain no more modularity than this.
        seed: Fixes every random choice.
        initial: `id` and `community` to start from, such as the result before edges were added.
            Vertices that it lacks start alone.
        hierarchy: Also return `levels`.
        method: "leiden" refines the communities, and compacts early in distributed phases.
            "vite" is the paper's plain Louvain, with each phase run to its threshold.
        threshold_cycling: Let the phases' thresholds cycle from 1e-3 to 1e-6.
        early_termination: "et" rests vertices that stay put. "etc" also ends a phase once 90 % rest for good.
        alpha: How much of its chance of being active a vertex loses each time that it stays put.
        colors: Colour the graph with at most this many colours, and move one colour at a time.
        colored_fraction: Colour until this share of the vertices has a colour.
        task_edges: The most edges that a task may hold; 0 for message rounds alone.
        progress: A callable that gets a `Step` after each step, or False for no progress bar.

    Returns:
        `id` and `community`, the smallest id in it, one row for each vertex. With `hierarchy`, `levels` is the
        array of the vertex's nested communities, from the finest to `community`.

    References:
        Ghosh et al., "Scalable distributed memory community detection using Vite", HPEC 2018.

    Examples:
        >>> edges = pd.DataFrame({"src": [0, 1, 2, 2, 3, 4, 5], "dst": [1, 2, 0, 3, 4, 5, 3]})
        >>> sorted(map(tuple, gk.louvain(edges).collect()))
        [(0, 0), (1, 0), (2, 0), (3, 3), (4, 3), (5, 3)]
    """
    settings = Settings(
        method,
        resolution,
        threshold,
        threshold_cycling,
        early_termination,
        alpha,
        colors,
        colored_fraction,
        seed,
    )
    graph = as_graph(graph)
    name = weight_name(graph.edges, weight)
    with Run("louvain", graph.edges.sparkSession, task_edges=task_edges, progress=progress) as run:
        if run.task_edges == 0:
            require_graphframes(run.spark)
        codes = encode(run, graph, weight=edge_weight(graph.edges, name))
        start = None if initial is None else _starting_labels(run, codes, initial)
        rows = _read(run, codes)
        if run.fits(rows):
            found = rounds.finish(run, rows, start, settings, add_repeats=bool(name), hierarchy=hierarchy)
        else:
            first = rounds.first_level(run, rows, weighted=bool(name))
            *finer, labels = _ascend(run, first, start, settings, hierarchy)
            if settings.refined and not run.fits(first.edges):
                labels, _ = rounds.move(run, first, labels, settings, compact=False)
            first.release(run)
            found = rounds.nest(run, rows, finer, rounds.split(run, rows, labels))
        with run.step("finish") as step:
            step.edges_left = 0
            return run.result(_present(codes.decode(found, "id", "community"), hierarchy))


def _ascend(
    run: Run, first: Level, start: DataFrame | None, settings: Settings, hierarchy: bool
) -> list[DataFrame]:
    """Move and compact until one task can finish or nothing moves. Labels for the last level, or for all."""
    level = first
    phases: list[DataFrame] = []
    while not run.fits(level.edges):
        if level.number == PHASE_LIMIT:
            raise RoundLimitError(f"modularity still rose after {PHASE_LIMIT} phases; raise threshold")
        labels, compacted = rounds.move(run, level, start, settings)
        if level is not first:
            level.release(run)
        if compacted is None:
            phases = phases or [labels]
            break
        phases.append(labels)
        level, start = compacted, None
    else:
        phases += rounds.last_phases(run, level, start, settings, hierarchy)
    with run.step("project"):
        if hierarchy:
            return list(accumulate(phases, lambda below, above: rounds.project(run, below, above)))
        return [reduce(lambda above, below: rounds.project(run, below, above), reversed(phases))]


def _read(run: Run, codes: Codes) -> DataFrame:
    """The kept edges, with each listed vertex as a loop of weight 0."""
    with run.step("read") as step:
        rows = codes.edges.select("src", "dst", "weight")
        if codes.listed is not None:
            rows = rows.union(codes.listed.select("id", "id", F.lit(0.0)))
        rows = run.keep(rows)
        step.edges_left = run.rows(rows)
    return rows


def _starting_labels(run: Run, codes: Codes, initial: Table) -> DataFrame:
    labels = as_labels(run.spark, initial, "initial")
    id_type = comparable_type(codes.id_type, labels.schema["id"].dataType)
    if id_type not in (codes.id_type, LongType()):  # such as text from a file, for a graph of integers
        labels = labels.withColumn("id", F.expr(f"try_cast(id as {codes.id_type.simpleString()})"))
        labels, id_type = labels.dropna(subset="id"), codes.id_type
    labels = codes.encode(one_each(labels, id_type, "initial"), "id")
    return run.keep(labels.select("id", F.xxhash64("community").alias("community")))


def _present(found: DataFrame, hierarchy: bool) -> DataFrame:
    if not hierarchy:
        return found.select("id", "community")
    levels = F.sort_array(F.collect_list(F.struct("level", "community")))["community"]
    nested = found.groupBy("id").agg(levels.alias("levels"))
    return nested.select("id", F.element_at("levels", -1).alias("community"), "levels")
