"""Triangles per vertex, beside GraphFrames, igraph and NetworKit; and the three methods beside each other."""

from functools import partial

import igraph
import networkit
import numpy as np
import pyarrow.parquet as pq
from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import graphkit as gk
from benchmarks._traffic import shuffled_bytes, uniform
from benchmarks.harness import Bench, report, require_same
from graphkit.generators.classic import clique, log_random


def graphkit(bench: Bench, path: str, task_edges: int | None = None) -> DataFrame:
    return gk.triangles_per_vertex(bench.read(path), task_edges=task_edges, progress=False)


def graphframes(bench: Bench, path: str) -> DataFrame:
    graph = gk.Graph(bench.read(path).select("src", "dst")).to_graphframe()
    counts = graph.triangleCount(storage_level=StorageLevel.MEMORY_AND_DISK_DESER)
    return counts.select("id", F.col("count").alias("triangles"))


def read_ends(path: str) -> tuple[np.ndarray, np.ndarray]:
    """The single-machine peers may use the ids as indices: these graphs' ids are small."""
    table = pq.read_table(path, columns=["src", "dst"])
    return table["src"].to_numpy(), table["dst"].to_numpy()


def with_igraph(path: str) -> np.ndarray:
    graph = igraph.Graph(edges=np.column_stack(read_ends(path))).simplify()
    return from_clustering(graph.transitivity_local_undirected(mode="zero"), graph.degree())


def with_networkit(path: str) -> np.ndarray:
    src, dst = (ends.astype(np.uint64) for ends in read_ends(path))
    graph = networkit.Graph(int(max(src.max(), dst.max())) + 1)
    graph.addEdges((src[src != dst], dst[src != dst]))
    graph.removeMultiEdges()
    clustering = networkit.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores()
    return from_clustering(clustering, networkit.centrality.DegreeCentrality(graph).run().scores())


def from_clustering(clustering: list[float], degrees: list[float]) -> np.ndarray:
    return np.rint(np.multiply(clustering, degrees) * np.subtract(degrees, 1) / 2).astype(np.int64)


def fingerprint(result: DataFrame | np.ndarray) -> tuple[int, int]:
    """The triangles, and the sum over the vertices of id times triangles."""
    if isinstance(result, np.ndarray):
        return int(result.sum()) // 3, int(result @ np.arange(len(result)))
    [(corners, weighted)] = result.agg(F.sum("triangles"), F.sum(F.col("id") * F.col("triangles"))).collect()
    return corners // 3, weighted


def routes(bench: Bench, path: str) -> dict:
    """The default route and the one that a cluster takes, warmed up."""
    for task_edges in (None, 32_000):
        graphkit(bench, bench.kronecker(14), task_edges)
    eighth = bench.read(path).count() // 8
    return {"default": partial(graphkit, bench, path), "an eighth": partial(graphkit, bench, path, eighth)}


def beside_graphframes(bench: Bench, name: str, path: str) -> None:
    ours = routes(bench, path)
    graphframes(bench, bench.kronecker(11)).count()
    bench.compare(f"Triangles, {name}", ours, {"GraphFrames": partial(graphframes, bench, path)}, fingerprint)


def beside_one_machine(bench: Bench) -> None:
    path = bench.kronecker(20)
    peers = {"igraph": partial(with_igraph, path), "NetworKit": partial(with_networkit, path)}
    bench.compare("Triangles, kronecker-20", routes(bench, path), peers, fingerprint)


def skewed(bench: Bench, edges: int) -> str:
    """Four edges a vertex, with degrees that follow a power law of exponent 2.5, and ids in no order."""
    vertices = edges // 4
    ends = [(F.floor(uniform(seed) ** 3 * vertices) * 1_000_003 % vertices) for seed in (0, 1)]
    return bench.parquet(f"skewed-{edges}", lambda: bench.spark.range(edges).select(*ends).toDF("src", "dst"))


def smaller_tasks(bench: Bench) -> None:
    """A sparse graph, in tasks that hold an eighth of it and a sixty-fourth."""
    path, timings, traffic = skewed(bench, 8_000_000), [], {}

    def search(path: str, task_edges: int, method: str) -> DataFrame:
        before = shuffled_bytes(bench.spark)
        found = gk.triangles_per_vertex(
            bench.read(path), method=method, task_edges=task_edges, progress=False
        )
        traffic[task_edges, method] = (shuffled_bytes(bench.spark) - before) / 1e6
        return found

    for method in ("wedges", "colouring"):
        search(skewed(bench, 400_000), 100_000, method)
    for share, method in ((8, "auto"), (64, "auto"), (8, "colouring")):
        work = partial(search, path, 8_000_000 // share, method)
        timings.append(bench.time(f"{method}, 1/{share}", work, fingerprint))
        print(f"{timings[-1].name}: {traffic[8_000_000 // share, method]:,.0f} MB shuffled", flush=True)
    report("Triangles, 8 M edges with skewed degrees", timings, [])
    require_same(timings)


def text_ids(bench: Bench) -> None:
    numbers = bench.published("graphs/dblp.csv.gz")
    names = [F.format_string("author-%d", end).alias(end) for end in ("src", "dst")]
    text = bench.parquet("dblp-authors", lambda: bench.read(numbers).select(*names))

    def total(result: DataFrame) -> int:
        return result.agg(F.sum("triangles")).collect()[0][0] // 3

    for (name, on_text), on_numbers in zip(
        routes(bench, text).items(), routes(bench, numbers).values(), strict=True
    ):
        on_text()  # the routes have been warmed up on integers alone
        bench.compare(f"Triangles, dblp, {name}", {"text": on_text}, {"integers": on_numbers}, total)


def methods(bench: Bench) -> None:
    """The three kinds of graph on which Goren and Nativ time MapReduce and Pregel."""

    def count(path: str, method: str) -> int:
        return gk.count_triangles(bench.read(path), method=method, progress=False)

    paths = {
        "Facebook pages": bench.published("graphs/tvshow_edges.csv"),
        "log-random, 10,000 vertices": bench.parquet("log-random-10000", lambda: log_random(10_000).edges),
        "clique, 100 vertices": bench.parquet("clique-100", lambda: clique(100).edges),
    }
    for method in ("colouring", "mapreduce", "pregel"):
        count(bench.kronecker(6), method)
    for name, path in paths.items():
        papers = {method: partial(count, path, method) for method in ("mapreduce", "pregel")}
        bench.compare(f"Triangle methods, {name}", {"colouring": partial(count, path, "colouring")}, papers)


CASES = {
    "kronecker-16": lambda bench: beside_graphframes(bench, "kronecker-16", bench.kronecker(16)),
    "dblp": lambda bench: beside_graphframes(bench, "dblp", bench.published("graphs/dblp.csv.gz")),
    "kronecker-20": beside_one_machine,
    "skewed": smaller_tasks,
    "text": text_ids,
    "methods": methods,
}
