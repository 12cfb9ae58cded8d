"""Edge partitioning: quality beside neighbour expansion, speed beside GraphFrames, and the DFEP paper's figures.

Every figure is worked out here from the returned rows, not by `partition_quality`. The paper's comparison
calls the kernels directly, as the paper called its simulator.
"""

import sys
from collections.abc import Callable, Iterable
from functools import cache, partial
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from pyspark.sql import DataFrame
from scipy.sparse import coo_array, csgraph

import graphkit as gk
from benchmarks.communities import simple_graph, with_star, with_text_ids
from benchmarks.harness import Bench, WrongAnswerError, report
from graphkit.generators.remapping import remap_edges
from graphkit.partitioning.api import DEFAULTS
from graphkit.partitioning.balance import capacity_of
from graphkit.partitioning.coordinator import coordinate
from graphkit.partitioning.kernels.dfep import ArrayMarket
from graphkit.partitioning.kernels.jabeja import partition_by_colours
from graphkit.partitioning.kernels.refinement import partition_whole
from graphkit.partitioning.kernels.streaming import partition_stream
from graphkit.runtime.tables.columns import lower_first

GRAPHS = {
    "facebook": "graphs/facebook_combined.txt.gz",
    "astroph": "graphs/ca-AstroPh.mtx.gz",
    "enron": "graphs/email-Enron.txt.gz",
    "usroads": "graphs/usroads.mtx.gz",
    "dblp": "graphs/dblp.csv.gz",
}
PARTS = 20
SEEDS = range(2)

# From `src`, `dst`, the number of parts and a seed, to each edge's part and the rounds (0 if there are none).
Method = Callable[[np.ndarray, np.ndarray, int, int], tuple[np.ndarray, int]]


def adjacency(src: np.ndarray, dst: np.ndarray) -> coo_array:
    return coo_array((np.ones(len(src), bool), (src, dst)), shape=(max(src.max(), dst.max()) + 1,) * 2)


def largest_component(edges: DataFrame) -> np.ndarray:
    """Its distinct edges without loops, as the rows `src` and `dst`."""
    ends = np.unique(np.sort(edges.select("src", "dst").toPandas().to_numpy(np.int64), axis=1), axis=0)
    src, dst = ends[ends[:, 0] != ends[:, 1]].T
    labels = csgraph.connected_components(adjacency(src, dst), directed=False)[1]
    return np.stack([src, dst])[:, labels[src] == np.bincount(labels).argmax()]


def prepared(bench: Bench, name: str) -> str:
    def make() -> DataFrame:
        src, dst = largest_component(gk.read_graph(bench.data / GRAPHS[name]).edges)
        return gk.Graph(pd.DataFrame({"src": src, "dst": dst})).edges

    return bench.parquet(f"largest-{name}", make)


def load(path: str) -> np.ndarray:
    ends = pq.read_table(path, columns=["src", "dst"]).to_pandas().to_numpy().T
    return ends[:, np.lexsort(ends[::-1])].copy()


def measure(src: np.ndarray, dst: np.ndarray, partition: np.ndarray, parts: int) -> list[float]:
    """Replication factor, largest part, deviation of the sizes, communication and disconnected parts."""
    replicas, ends = np.unique(np.stack([src, dst]) * parts + partition, return_inverse=True)
    copies = np.unique(replicas // parts, return_counts=True)[1]
    labels = csgraph.connected_components(adjacency(*ends.reshape(2, -1)), directed=False)[1]
    pieces = np.bincount(replicas[np.unique(labels, return_index=True)[1]] % parts)
    sizes = np.bincount(partition, minlength=parts) * parts / len(src)
    return [copies.mean(), sizes.max(), sizes.std(), copies[copies > 1].sum(), (pieces > 1).sum()]


def print_table(title: str, header: list[str], rows: Iterable[list[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def graphkit(bench: Bench, path: str, task_edges: int | None, steps: list[gk.Step]) -> DataFrame:
    steps.clear()
    return gk.partition_edges(bench.read(path), PARTS, task_edges=task_edges, progress=steps.append)


def checked(edges: int, steps: list[gk.Step], parts: DataFrame) -> str:
    """The default's figures, once it is seen to return every row and to keep its promise of balance."""
    with TemporaryDirectory() as folder:  # collecting the rows would exceed a cap on the driver's results
        columns = [parts[name].cast("long") for name in ("src", "dst", "partition")]
        parts.select(columns).write.mode("overwrite").parquet(folder)
        src, dst, partition = pd.read_parquet(folder).to_numpy(np.int64).T
    replication, largest, *_ = measure(src, dst, partition, PARTS)
    if len(src) != edges or largest > 1.03:
        raise WrongAnswerError(f"{len(src)} of {edges} rows came back, and the largest part is {largest}")
    rounds = sum(step.stage == "refine" for step in steps)
    return f"{replication:.3f} / {largest:.3f}" + (f" ({rounds} rounds)" if rounds else "")


def quality(name: str, bench: Bench) -> None:
    path, steps = prepared(bench, name), []
    src, dst = load(path)
    expansion = np.median(
        [measure(src, dst, default(src, dst, PARTS, seed, 0)[0], PARTS)[0] for seed in SEEDS]
    )
    routes = {"Default": None, "An eighth": len(src) // 8}
    found = [checked(len(src), steps, graphkit(bench, path, limit, steps)) for limit in routes.values()]
    print_table(
        f"Replication / largest part, {name}", ["Graph", "NE", *routes], [[name, f"{expansion:.3f}", *found]]
    )


@cache
def _warm_up(bench: Bench) -> None:
    for task_edges in (None, 60_000):
        graphkit(bench, prepared(bench, "facebook"), task_edges, [])
    graphkit(bench, with_text_ids(bench, "largest-facebook", prepared(bench, "facebook")), None, [])


def speed(title: str, path: str, routes: dict[str, tuple[str, int | None]], bench: Bench) -> None:
    """Each route has the path of the graph and a divisor of its edges for `task_edges`."""
    edges, timings = bench.read(path).count(), []
    steps: list[gk.Step] = []
    _warm_up(bench)
    for name, (file, share) in routes.items():
        work = partial(graphkit, bench, file, share and edges // share, steps)
        timings.append(bench.time(name, work, partial(checked, edges, steps)))
        stages = " ".join(f"{step.stage} {step.seconds:.1f}" for step in steps)
        print(timings[-1], stages, file=sys.stderr, flush=True)
    report(f"Partitioning, {title} ({edges:,} edges)", timings[1:], timings[:1])


def _routes(path: str) -> dict[str, tuple[str, int | None]]:
    return {"default": (path, None), "an eighth": (path, 8), "a sixty-fourth": (path, 64)}


def dblp(bench: Bench) -> None:
    path = simple_graph(bench, "dblp")
    speed("dblp", path, _routes(path), bench)


def text(bench: Bench) -> None:
    path = simple_graph(bench, "dblp")
    speed(
        "dblp",
        path,
        {"integers": (path, None), "text": (with_text_ids(bench, "simple-dblp", path), None)},
        bench,
    )


def kronecker(bench: Bench) -> None:
    """Run with `--conf spark.driver.maxResultSize=32m` to show that the driver's results stay small."""
    edges = lower_first(bench.read(bench.kronecker(17)).select("src", "dst"))
    path = bench.parquet("distinct-kronecker-17", edges.distinct)
    speed("Kronecker 17", path, _routes(path), bench)


def star(bench: Bench) -> None:
    path = with_star(bench)
    steps: list[gk.Step] = []
    answer = partial(checked, bench.read(path).count(), steps)
    timing = bench.time("task_edges=500,000", partial(graphkit, bench, path, 500_000, steps), answer)
    report("Partitioning, dblp with a star of 5 M leaves", [timing], [])


def engines(bench: Bench) -> None:
    """DFEP at an eighth of the edges. The answer is a digest of the parts, which must be the same."""
    edges = bench.read(simple_graph(bench, "high-low-1k"))

    def run(engine: str) -> DataFrame:
        limit = edges.count() // 8
        return gk.partition_edges(
            edges, PARTS, method="dfep", task_edges=limit, engine=engine, progress=False
        )

    bench.compare(
        "DFEP at an eighth, a block graph of 1,000 vertices",
        {"arrow": partial(run, "arrow")},
        {"graphframes": partial(run, "graphframes")},
        lambda parts: parts.selectExpr("sum(hash(src, dst, partition))").collect()[0][0],
    )


def default(
    src: np.ndarray, dst: np.ndarray, parts: int, seed: int, effort: float = 1
) -> tuple[np.ndarray, int]:
    capacity = capacity_of(len(src), parts, 0.03)
    return partition_whole(src, dst, parts=parts, capacity=capacity, effort=effort, seed=seed), 0


def dfep(
    src: np.ndarray, dst: np.ndarray, parts: int, seed: int, p: float | None = None
) -> tuple[np.ndarray, int]:
    market = ArrayMarket(src, dst, parts, seed)
    return market.owner, sum(1 for _ in coordinate(market, len(src), parts, p))


def streams(
    src: np.ndarray, dst: np.ndarray, parts: int, seed: int, count: int = 1, hdrf: bool = False
) -> tuple[np.ndarray, int]:
    partition = np.empty(len(src), np.int64)
    for number, rows in enumerate(np.array_split(np.random.default_rng(seed).permutation(len(src)), count)):
        partition[rows] = partition_stream(
            src[rows], dst[rows], parts=parts, hdrf=hdrf, seed=count * seed + number
        )
    return partition, 0


FUNDING: dict[str, Method] = {"dfep": dfep, "dfepc": partial(dfep, p=DEFAULTS["p"])}
METHODS: dict[str, Method] = {
    "anneal": default,
    **FUNDING,
    "jabeja": lambda src, dst, parts, seed: (partition_by_colours(src, dst, parts=parts, seed=seed), 0),
    "greedy": streams,
    "oblivious": partial(streams, count=2),
    "hdrf": partial(streams, hdrf=True),
    "hash": lambda src, dst, parts, seed: (np.random.default_rng(seed).integers(parts, size=len(src)), 0),
}
FIGURES = ["Method", "Replication", "Largest", "Deviation", "Communication", "Disconnected", "Rounds"]


def averages(
    graph: np.ndarray, parts: int, methods: dict[str, Method], *labels: object
) -> Iterable[list[object]]:
    """A row of `labels` and `FIGURES` for each method, averaged over the seeds."""
    for name, method in methods.items():
        results = (method(*graph, parts, seed) for seed in SEEDS)
        means = np.mean(
            [[*measure(*graph, partition, parts), rounds] for partition, rounds in results], axis=0
        )
        cells = (f"{mean:,.{digits}f}" for mean, digits in zip(means, (3, 2, 3, 0, 1), strict=False))
        yield [*labels, name, *cells, round(means[-1]) or ""]


def by_parts(name: str, bench: Bench) -> None:
    graph = load(prepared(bench, name))
    rows = (row for parts in (5, 80) for row in averages(graph, parts, FUNDING, parts))
    print_table(f"Figure 4, {name}", ["K", *FIGURES], rows)


def diameter_of(src: np.ndarray, dst: np.ndarray) -> int:
    """A lower bound, from repeated searches that each start where the last one ended."""
    matrix, start = adjacency(src, dst).tocsr(), src[0]
    for _ in range(4):
        hops = np.nan_to_num(
            csgraph.dijkstra(matrix, directed=False, indices=start, unweighted=True), posinf=0
        )
        start = hops.argmax()
    return int(hops.max())


def by_diameter(bench: Bench) -> None:
    def rows() -> Iterable[list[object]]:
        roads = bench.read(prepared(bench, "usroads"))
        for fraction in (0.0002, 0.002, 0.02):
            graph = largest_component(remap_edges(roads, fraction, progress=False).edges)
            yield from averages(graph, PARTS, FUNDING, fraction, diameter_of(*graph))

    print_table("Figure 5, usroads remapped", ["Remapped", "Diameter", *FIGURES], rows())


def by_method(name: str, bench: Bench) -> None:
    print_table(f"Figure 6, {name}", FIGURES, averages(load(prepared(bench, name)), PARTS, METHODS))


CASES = {
    "dblp": dblp,
    "text": text,
    "kronecker": kronecker,
    "star": star,
    "engines": engines,
    **{f"quality-{name}": partial(quality, name) for name in GRAPHS},
    **{f"figure-4-{name}": partial(by_parts, name) for name in ("astroph", "usroads")},
    "figure-5": by_diameter,
    **{f"figure-6-{name}": partial(by_method, name) for name in ("astroph", "enron", "usroads")},
}
