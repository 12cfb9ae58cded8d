"""Hops from one vertex, beside GraphFrames and SciPy."""

from functools import partial

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from scipy.sparse import csgraph, csr_array

import graphkit as gk
from benchmarks.harness import Bench
from benchmarks.ranking import numbered_arcs


def busiest(edges: DataFrame) -> int:
    """The vertex with the most arcs out."""
    return edges.groupBy("src").count().orderBy(F.desc("count"), "src").first()["src"]


def graphkit(bench: Bench, path: str, source: int, task_edges: int | None = None) -> DataFrame:
    return gk.shortest_paths(bench.read(path), [source], task_edges=task_edges, progress=False)


def graphframes(bench: Bench, path: str, source: int) -> DataFrame:
    """GraphFrames measures the way to a landmark, so it gets the arcs reversed."""
    graph = gk.Graph(bench.read(path).select("dst", "src").toDF("src", "dst")).to_graphframe()
    return graph.shortestPaths([source]).select("id", F.explode(F.map_values("distances")).alias("distance"))


def scipy(path: str, source: int) -> tuple[np.ndarray, np.ndarray]:
    ids, src, dst = numbered_arcs(path)
    matrix = csr_array((np.ones(len(src)), (src, dst)), shape=(len(ids),) * 2)
    hops = csgraph.dijkstra(matrix, indices=np.searchsorted(ids, source), unweighted=True)
    return ids[np.isfinite(hops)], hops[np.isfinite(hops)].astype(np.int64)


def fingerprint(result: DataFrame | tuple[np.ndarray, np.ndarray]) -> tuple[int, int]:
    """The vertices reached, and the sum of each one's id times its distance."""
    if isinstance(result, tuple):
        return len(result[0]), int(result[0] @ result[1])
    return tuple(result.agg(F.count("*"), F.sum(F.col("id") * F.col("distance"))).first())


def compare(bench: Bench) -> None:
    small, path = bench.kronecker(14), bench.kronecker(19)
    source = busiest(bench.read(small))
    for task_edges in (None, 50_000):
        graphkit(bench, small, source, task_edges)
    graphframes(bench, small, source).count()
    source = busiest(bench.read(path))
    routes = {"default": None, "an eighth": bench.read(path).count() // 8}
    ours = {route: partial(graphkit, bench, path, source, limit) for route, limit in routes.items()}
    peers = {"GraphFrames": partial(graphframes, bench, path, source), "SciPy": partial(scipy, path, source)}
    bench.compare("Hops from one vertex, kronecker-19", ours, peers, fingerprint)


CASES = {"kronecker-19": compare}
