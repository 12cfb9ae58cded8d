"""How time and memory grow when `task_edges` stays fixed. Run with the driver's results capped:

GRAPHKIT_MEMORY=8g python -m benchmarks growth --conf spark.driver.maxResultSize=32m
"""

from functools import partial

from pyspark.sql import functions as F

import graphkit as gk
from benchmarks import components, spanning
from benchmarks.harness import Bench, WrongAnswerError, report, require_same
from graphkit.spanning.metrics import forest_size

TASK_EDGES = 4_000_000


def _require_the_cap(bench: Bench) -> None:
    if bench.spark.conf.get("spark.driver.maxResultSize", None) is None:
        print("\nThe driver's results are not capped; add --conf spark.driver.maxResultSize=32m")


def kronecker(bench: Bench) -> None:
    """Components and forest from 8 M to 67 M edges. Each checks the other: a tree has one edge fewer than vertices."""
    _require_the_cap(bench)
    seconds, small = [], spanning.weighted(bench, "kronecker-16", bench.kronecker(16))
    for algorithm in (components, spanning):
        algorithm.graphkit(bench, small, 100_000)
    for scale in (19, 22):
        path = spanning.weighted(bench, f"kronecker-{scale}", bench.kronecker(scale))
        parts = bench.time(
            "components", partial(components.graphkit, bench, path, TASK_EDGES), components.fingerprint
        )
        forest = bench.time("forest", partial(spanning.graphkit, bench, path, TASK_EDGES), forest_size)
        report(f"Kronecker {scale}, task_edges={TASK_EDGES:,}", [parts, forest], [])
        if forest.answer[0] != parts.answer[0] - parts.answer[1]:
            raise WrongAnswerError(f"a forest of {forest.answer[0]} edges does not span {parts.answer}")
        seconds.append((parts.seconds, forest.seconds))
    for name, fewer, more in zip(("components", "forest"), *seconds, strict=True):
        print(f"\n{name}: 8 times the edges take {more / fewer:.1f} times as long")


def ten_tasks(name: str, bench: Bench) -> None:
    """One algorithm on a block model that is ten times its `task_edges`, beside its default route."""
    _require_the_cap(bench)
    path = bench.parquet("block-model-1m", lambda: gk.generators.block_model(100_000).edges)
    edges = bench.read(path).withColumn("label", (F.abs(F.xxhash64("src", "dst")) % 20).cast("string"))
    work, answer = {
        "louvain": (partial(gk.louvain, edges), lambda found: round(gk.modularity(edges, found), 4)),
        "partition": (partial(gk.partition_edges, edges, 40), gk.partition_quality),
        "triangles": (partial(gk.count_triangles, edges), int),
        "paths": (partial(gk.path_query, edges, "'0'+ / !'0'"), lambda pairs: pairs.count()),
    }[name]
    routes = {"a tenth": edges.count() // 10, "default": None}
    timings = [
        bench.time(route, partial(work, task_edges=limit, progress=False), answer)
        for route, limit in routes.items()
    ]
    report(f"{name}, a block model of 1 M edges", timings[:1], timings[1:])
    if name in ("triangles", "paths"):  # the exact ones
        require_same(timings)


CASES = {"kronecker": kronecker} | {
    name: partial(ten_tasks, name) for name in ("louvain", "partition", "triangles", "paths")
}
