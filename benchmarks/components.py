"""Connected components, beside GraphFrames at its fastest setting and SciPy."""

from functools import cache, partial

import numpy as np
import pyarrow.parquet as pq
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from scipy.sparse import coo_array, csgraph

import graphkit as gk
from benchmarks.harness import Bench

GRAPHS = {
    "kronecker-20": lambda bench: bench.kronecker(20),
    "fla": lambda bench: bench.published("graphs/FLA.gr.xz"),
}


def graphkit(bench: Bench, path: str, task_edges: int | None = None) -> DataFrame:
    return gk.connected_components(bench.read(path), task_edges=task_edges, progress=False)


def graphframes(
    bench: Bench, path: str, algorithm: str = "randomized_contraction", **options: int
) -> DataFrame:
    graph = gk.Graph(bench.read(path).select("src", "dst")).to_graphframe()
    context = bench.spark.sparkContext
    context.setCheckpointDir(str(bench.folder / "checkpoints"))  # this algorithm insists on one
    try:
        return graph.connectedComponents(algorithm=algorithm, use_local_checkpoints=True, **options)
    finally:
        context._jsc.sc().setCheckpointDir(None)


def scipy(path: str) -> tuple[np.ndarray, np.ndarray]:
    """The ids that occur and their labels. It may use the ids as indices: these graphs' ids are small."""
    table = pq.read_table(path, columns=["src", "dst"])
    src, dst = (table[end].to_numpy().astype(np.int32) for end in ("src", "dst"))
    occurs = np.zeros(max(src.max(), dst.max()) + 1, bool)
    occurs[src] = occurs[dst] = True
    matrix = coo_array((np.ones(len(src), bool), (src, dst)), shape=(len(occurs),) * 2)
    return np.flatnonzero(occurs), csgraph.connected_components(matrix, directed=False)[1][occurs]


def fingerprint(result: DataFrame | tuple[np.ndarray, np.ndarray]) -> tuple[int, ...]:
    """Vertices, components, and the sum over the vertices of their component's smallest id."""
    if isinstance(result, tuple):
        ids, labels = result
        _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
        return len(ids), len(sizes), int(ids[first] @ sizes)
    parts = result.groupBy("component").agg(F.min("id").alias("smallest"), F.count("*").alias("size"))
    [figures] = parts.agg(F.sum("size"), F.count("*"), F.sum(F.col("smallest") * F.col("size"))).collect()
    return tuple(figures)


@cache
def warm_up(bench: Bench) -> None:
    small = bench.kronecker(14)
    for task_edges in (None, 5_000, 0):
        graphkit(bench, small, task_edges)
    graphframes(bench, small).count()


def compare(name: str, bench: Bench) -> None:
    path = GRAPHS[name](bench)
    warm_up(bench)
    routes = {"default": None, "an eighth": bench.read(path).count() // 8, "task_edges=0": 0}
    ours = {route: partial(graphkit, bench, path, task_edges) for route, task_edges in routes.items()}
    peers = {"GraphFrames": partial(graphframes, bench, path), "SciPy": partial(scipy, path)}
    bench.compare(f"Components, {name}", ours, peers, fingerprint)


CASES = {name: partial(compare, name) for name in GRAPHS}
