"""Handing a graph that fits to the one task that runs all its remaining phases."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.communities import sizing
from graphkit.communities.kernels.multilevel import find_communities
from graphkit.communities.settings import Settings
from graphkit.runtime import exchange
from graphkit.runtime.arrays import Array
from graphkit.runtime.exchange import Inboxes, Mail
from graphkit.runtime.letters import Letters, hold
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import Columns


def held(run: Run, table: DataFrame, topic: str) -> Mail:
    """A kept table as held letters."""
    return exchange.post(run, table, partial(_hold, topic), rows=sizing.piece_rows(run.sizing)).held(topic)


def finish(edges: Mail, start: DataFrame | None, settings: Settings, **options: Any) -> DataFrame:
    """`id`, `level` and `community`, from held "edges". The `options` are those of `find_communities`."""
    mail = [edges] if start is None else [edges, held(edges.run, start, "start")]
    cluster = partial(_cluster, settings, edges.run.sizing.cores, options)
    return exchange.gather(cluster, "id long, level int, community long", *mail)


def cluster_columns(
    settings: Settings, weighted: bool, cores: int | None, src: Array, dst: Array, weight: Array | None = None
) -> Iterable[Columns]:
    """`id` and `community`, as a task on the columns of a whole graph."""
    edges = {"src": src, "dst": dst, "weight": np.ones(len(src), np.int8) if weight is None else weight}
    [found] = find_communities(
        settings, edges, add_repeats=weighted, hierarchy=False, threads=_threads(cores)
    )
    return [{name: found[name] for name in ("id", "community")}]


def last_phases(
    edges: Mail, start: DataFrame | None, settings: Settings, first_phase: int, hierarchy: bool
) -> list[DataFrame]:
    """`finish` as `id` and `community`, each for the communities of the one before, as other phases give them."""
    with edges.run.step("cluster") as step:
        step.edges_left = 0
        found = edges.run.keep(finish(edges, start, settings, first_phase=first_phase, hierarchy=hierarchy))
        count = found.select("level").distinct().count() if hierarchy else 1
    # A community is named after a member, so each level's labels also cover the communities below.
    return [
        found.where(F.col("level") == number).select("id", "community") for number in range(max(count, 1))
    ]


def _hold(topic: str, **columns: Array) -> Iterator[Letters]:
    yield hold(topic, **columns)


def _cluster(
    settings: Settings, cores: int | None, options: dict[str, Any], inboxes: Inboxes
) -> Iterable[Columns]:
    pieces: defaultdict[str, list[dict[str, Array]]] = defaultdict(list)
    for inbox in inboxes:
        for topic in ("edges", "start"):
            pieces[topic] += [inbox[topic]] if topic in inbox else []
    if not pieces["edges"]:
        return []
    edges, start = (_joined(pieces.pop(topic)) for topic in ("edges", "start"))
    return find_communities(settings, edges, start or None, threads=_threads(cores), **options)


def _threads(cores: int | None) -> int:
    return sizing.threads(cores or os.cpu_count() or 1)


def _joined(pieces: list[dict[str, Array]]) -> dict[str, Array]:
    names = list(pieces[0]) if pieces else []
    return {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in names}
