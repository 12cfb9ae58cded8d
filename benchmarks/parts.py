"""What good edge parts buy PageRank and shortest paths: rounds, bytes and seconds, with eight tasks' worth of edges."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import graphkit as gk
from benchmarks.distances import busiest
from benchmarks.harness import Bench, WrongAnswerError

GRAPHS = {"usroads": "graphs/usroads.mtx.gz"}
METHODS = {"hashed": "hash", "DFEP": "dfep", "default": "anneal"}
PARTS, STEPS, MOST_ROUNDS = 16, 10, 60


class _TooManyRoundsError(Exception):
    pass


@dataclass
class Cost:
    """Of one run. Without an `answer` it was stopped, and the figures are lower bounds."""

    rounds: int = 0
    megabytes: float = 0.0
    seconds: float = 0.0
    answer: float | None = None
    made_regions: bool = False

    def count(self, step: gk.Step) -> None:
        if step.stage == "round":
            self.rounds, self.megabytes = self.rounds + 1, self.megabytes + step.sent_bytes / 1e6
        self.made_regions |= step.stage == "cut into regions"
        if self.rounds == MOST_ROUNDS:
            raise _TooManyRoundsError

    def cells(self) -> list[str]:
        mark = "over " if self.answer is None else ""
        rounds = f"{mark}{self.rounds}{', regions midway' if self.made_regions else ''}"
        return [rounds, f"{mark}{self.megabytes:.3g}", f"{mark}{self.seconds:.1f}"]


def cost_of(algorithm: Callable[..., DataFrame], edges: DataFrame, task_edges: int, column: str) -> Cost:
    cost, start, result = Cost(), time.perf_counter(), None
    with suppress(_TooManyRoundsError):
        result = algorithm(edges, directed=False, weight=None, task_edges=task_edges, progress=cost.count)
        result.write.format("noop").mode("overwrite").save()
    cost.seconds = time.perf_counter() - start
    if result is not None:
        cost.answer = result.agg(F.sum(F.col(column) * (F.col("id") % 1000))).first()[0]
    return cost


def runs_to_pay(partitioning: float, cost: Cost, otherwise: Cost) -> str:
    saved = otherwise.seconds - cost.seconds
    if cost.answer is None or saved <= 0:
        return "never"
    return f"{'at most ' if otherwise.answer is None else ''}{math.ceil(partitioning / saved)}"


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

    layouts = {"none": (path, 0.0)}
    for label, method in METHODS.items():
        start, stored = time.perf_counter(), str(bench.folder / f"{name}-{method}-parts.parquet")
        parts = gk.partition_edges(bench.read(path), PARTS, method=method, progress=False)
        parts.write.mode("overwrite").parquet(stored)
        layouts[label] = (stored, time.perf_counter() - start)

    print(f"\n### What the parts buy, {name}\n")
    print("| | Parts | Partitioning, s | Rounds | MB | Seconds | Runs to pay: over hashed | over none |")
    print("|---" * 8 + "|")
    for column, algorithm in algorithms.items():
        costs = {
            label: cost_of(algorithm, bench.read(stored), task_edges, column)
            for label, (stored, _) in layouts.items()
        }
        for label, cost in costs.items():
            seconds, is_good = layouts[label][1], label not in ("none", "hashed")
            pays = [
                runs_to_pay(seconds, cost, costs[other]) if is_good else "" for other in ("hashed", "none")
            ]
            print(f"| {' | '.join([column, label, f'{seconds:.1f}', *cost.cells(), *pays])} |", flush=True)
        answers = [cost.answer for cost in costs.values() if cost.answer is not None]
        if not all(math.isclose(answer, answers[0], abs_tol=1e-9) for answer in answers):
            raise WrongAnswerError(f"{column} depends on the parts: {answers}")


CASES = {name: partial(compare, name) for name in GRAPHS}
