"""Many thresholds, and updates, on matched records with text ids: beside one run from scratch, and Splink."""

from functools import partial

import duckdb
import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from splink.internals.clustering import cluster_pairwise_predictions_at_multiple_thresholds

import graphkit as gk
from benchmarks import matches
from benchmarks.harness import Bench, report, require_same

PROFILED = [round(float(level), 3) for level in np.linspace(0.52, 0.9, 20)]
LEVELS = PROFILED[::2]


def splink(path: str, thresholds: list[float], *, summary: bool) -> duckdb.DuckDBPyRelation:
    api, nodes, edges = matches.splink_tables(path)
    return cluster_pairwise_predictions_at_multiple_thresholds(
        nodes, edges, api, "id", thresholds, output_cluster_summary_stats=summary
    ).as_duckdbpyrelation()


def profile_total(profile: DataFrame | duckdb.DuckDBPyRelation) -> int:
    """The clusters, summed over the thresholds."""
    if isinstance(profile, duckdb.DuckDBPyRelation):
        return profile.aggregate("sum(num_clusters)").fetchall()[0][0]
    return sum(row.components for row in profile.collect())


def levels_total(levels: DataFrame | duckdb.DuckDBPyRelation) -> int:
    """The same. A cluster is named after one of its records."""
    if isinstance(levels, duckdb.DuckDBPyRelation):
        counts = (f'count_if("{name}" = id)' for name in levels.columns if name.startswith("cluster_"))
        return levels.aggregate(" + ".join(counts)).fetchall()[0][0]
    return levels.where(F.col("id") == F.col("component")).count()


def _warm(bench: Bench) -> str:
    small = bench.read(matches.pairs(bench, "uuid", 600_000))
    gk.threshold_profile(small, LEVELS, progress=False)
    gk.cluster_levels(small, LEVELS, progress=False).count()
    gk.cluster_pairs(small, LEVELS[0], progress=False)
    return matches.pairs(bench, "uuid")


def profile(bench: Bench) -> None:
    path = _warm(bench)
    once = bench.time(
        "one connected_components",
        lambda: gk.connected_components(bench.read(path), progress=False),
        levels_total,
    )
    ours = bench.time(
        "threshold_profile",
        lambda: gk.threshold_profile(bench.read(path), PROFILED, progress=False),
        profile_total,
    )
    peer = bench.time("Splink", partial(splink, path, PROFILED, summary=True), profile_total)
    report(f"A profile of {len(PROFILED)} thresholds", [ours], [once, peer])
    require_same([ours, peer])


def levels(bench: Bench) -> None:
    path = _warm(bench)

    def one_by_one() -> int:
        return sum(
            levels_total(gk.cluster_pairs(bench.read(path), level, progress=False)) for level in LEVELS
        )

    ours = bench.time(
        "cluster_levels", lambda: gk.cluster_levels(bench.read(path), LEVELS, progress=False), levels_total
    )
    peers = [
        bench.time("a call each", one_by_one),
        bench.time("Splink", partial(splink, path, LEVELS, summary=False), levels_total),
    ]
    report(f"{len(LEVELS)} levels", [ours], peers)
    require_same([ours, *peers])


def update(bench: Bench) -> None:
    """A hundredth of the pairs is new. Both sides write the whole table of labels as Parquet."""
    path = _warm(bench)
    is_new = F.pmod(F.xxhash64("src", "dst"), F.lit(100)) == 0
    added = bench.parquet("matches-added", lambda: bench.read(path).where(is_new))
    previous = bench.parquet(
        "matches-previous", lambda: gk.connected_components(bench.read(path).where(~is_new), progress=False)
    )
    output = str(bench.folder / "labels")

    def written(labels: DataFrame) -> str:
        labels.write.mode("overwrite").parquet(output)
        return output

    gk.update_components(bench.read(previous).limit(100_000), bench.read(added), progress=False).count()
    bench.compare(
        "An update by 1 % of the pairs",
        {
            "update_components": lambda: written(
                gk.update_components(bench.read(previous), bench.read(added), progress=False)
            )
        },
        {"from scratch": lambda: written(gk.connected_components(bench.read(path), progress=False))},
        lambda file: matches.sizes(bench.read(file)),
    )


CASES = {"profile": profile, "levels": levels, "update": update}
