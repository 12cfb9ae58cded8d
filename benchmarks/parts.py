"""What good edge parts buy PageRank and shortest paths: rounds, bytes and seconds, with eight tasks' worth of edges."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import graphkit as gk
from benchmarks.distances import busiest
from benchmarks.harness import Bench, WrongAnswerError

GRAPHS = {"usroads": "graphs/usroads.mtx.gz"}
METHODS = {"DFEP": "dfep", "default": "anneal", "hashed": "hash"}
PARTS, STEPS = 16, 10


@dataclass(frozen=True)
class Cost:
    """Of one run."""

    steps: list[gk.Step]
    seconds: float
    answer: float

    def cells(self) -> list[str]:
        sent = [step.sent_bytes for step in self.steps if step.stage == "round"]
        return [str(len(sent)), f"{sum(sent) / 1e6:.3g}", f"{self.seconds:.1f}"]

    def profile(self) -> str:
        """Each run of steps of one stage: how many, and their seconds."""
        runs = ((stage, list(steps)) for stage, steps in groupby(self.steps, lambda step: step.stage))
        return ", ".join(
            f"{len(run)} x {stage} {sum(step.seconds for step in run):.1f} s" for stage, run in runs
        )


def cost_of(algorithm: Callable[..., DataFrame], edges: DataFrame, task_edges: int, column: str) -> Cost:
    steps, start = [], time.perf_counter()
    result = algorithm(edges, directed=False, weight=None, task_edges=task_edges, progress=steps.append)
    result.write.format("noop").mode("overwrite").save()
    seconds = time.perf_counter() - start
    return Cost(steps, seconds, result.agg(F.sum(F.col(column) * (F.col("id") % 1000))).first()[0])


def runs_to_pay(partitioning: float, cost: Cost, otherwise: Cost) -> str:
    saved = otherwise.seconds - cost.seconds
    return str(math.ceil(partitioning / saved)) if saved > 0 else "never"


def shuffled(bench: Bench, name: str) -> str:
    """Each edge once, with ids and rows in random order, so that neither gives the geography away."""

    def make() -> DataFrame:
        edges = bench.read(bench.published(GRAPHS[name]))
        ends = edges.select(F.xxhash64("src").alias("src"), F.xxhash64("dst").alias("dst"))
        ends = ends.select(F.least("src", "dst").alias("src"), F.greatest("src", "dst").alias("dst"))
        return ends.distinct().repartition(2).sortWithinPartitions(F.xxhash64("src", "dst"))

    return bench.parquet(f"{name}-hashed-ids", make)


def compare(name: str, bench: Bench) -> None:
    path = shuffled(bench, name)
    task_edges, source = bench.read(path).count() // 8, busiest(bench.read(path))
    algorithms = {
        "pagerank": partial(gk.pagerank, iterations=STEPS),
        "distance": partial(gk.shortest_paths, sources=[source]),
    }
    tiny = bench.read(path).where(F.col("src") == source)
    for method in METHODS.values():
        parts = gk.partition_edges(tiny, 2, method=method, progress=False)
    for column, algorithm in algorithms.items():
        cost_of(algorithm, parts, 2, column)
    chain = bench.spark.range(200).select(
        F.xxhash64("id").alias("src"), F.xxhash64(F.col("id") + 1).alias("dst")
    )
    cost_of(
        partial(gk.shortest_paths, sources=[chain.first()["src"]]), chain, 50, "distance"
    )  # warms the regions

    layouts = {"none": (path, 0.0)}
    for label, method in METHODS.items():
        start, stored = time.perf_counter(), str(bench.folder / f"{name}-{method}-parts.parquet")
        parts = gk.partition_edges(bench.read(path), PARTS, method=method, progress=False)
        parts.write.mode("overwrite").parquet(stored)
        layouts[label] = (stored, time.perf_counter() - start)

    table = []
    for column, algorithm in algorithms.items():
        costs = {}
        for label, (stored, seconds) in layouts.items():
            costs[label] = cost = cost_of(algorithm, bench.read(stored), task_edges, column)
            print(column, label, f"{seconds:.1f}", *cost.cells(), cost.profile(), sep=" | ", flush=True)
        answers = [cost.answer for cost in costs.values()]
        if not all(math.isclose(answer, answers[0], abs_tol=1e-9) for answer in answers):
            raise WrongAnswerError(f"{column} depends on the parts: {answers}")
        for label, cost in costs.items():
            seconds, is_good = layouts[label][1], label not in ("none", "hashed")
            pays = [
                runs_to_pay(seconds, cost, costs[other]) if is_good else "" for other in ("hashed", "none")
            ]
            table.append(f"| {' | '.join([column, label, f'{seconds:.1f}', *cost.cells(), *pays])} |")

    print(f"\n### What the parts buy, {name}\n")
    print("| | Parts | Partitioning, s | Rounds | MB | Seconds | Runs to pay: over hashed | over none |")
    print("|---" * 8 + "|", *table, sep="\n")


CASES = {name: partial(compare, name) for name in GRAPHS}
