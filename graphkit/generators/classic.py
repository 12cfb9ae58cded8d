"""The log-random graphs and the cliques on which Goren and Nativ (2021, section 7.4) time triangles."""

from functools import partial
from math import log

import numpy as np
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from graphkit.graph import Graph
from graphkit.runtime.arrays import Array, scramble
from graphkit.runtime.failures import require_integer
from graphkit.runtime.host.platform import parallelism
from graphkit.runtime.host.session import session
from graphkit.runtime.jit import kernel
from graphkit.runtime.tasks import Columns, map_pieces

_EDGES_PER_PARTITION = 4_000_000
_PIECE_VERTICES = 65_536


def log_random(vertices: int, *, seed: int = 0, spark: SparkSession | None = None) -> Graph:
    """A graph on 0..n-1 in which each pair is an edge, `src` < `dst`, with the probability ln(n) / n.

    A vertex has about ln(n) neighbours, and a few may have none. The same seed gives the same graph.

    Examples:
        >>> log_random(1000, seed=1).vertices.count()
        1000
    """
    vertices, seed = require_integer("vertices", vertices, 1, 2**40), require_integer("seed", seed)
    ids = _ids(spark or session(), vertices, vertices * log(vertices) / 2)
    draw = partial(_draw_edges, vertices, seed)
    return Graph(map_pieces(ids.toDF("sources"), draw, "src long, dst long", _PIECE_VERTICES), ids)


def clique(vertices: int, *, spark: SparkSession | None = None) -> Graph:
    """The graph on 0..n-1 in which every pair is an edge, `src` < `dst`.

    Examples:
        >>> clique(5).edges.count()
        10
    """
    vertices = require_integer("vertices", vertices, 1, 1_000_000)
    ids = _ids(spark or session(), vertices, vertices**2 / 2)
    higher = F.explode(F.sequence(F.col("id") + 1, F.lit(vertices - 1))).alias("dst")
    return Graph(ids.where(F.col("id") < vertices - 1).select(F.col("id").alias("src"), higher), ids)


def _ids(spark: SparkSession, vertices: int, edges: float) -> DataFrame:
    return spark.range(vertices, numPartitions=max(parallelism(spark), int(edges / _EDGES_PER_PARTITION)))


def _draw_edges(vertices: int, seed: int, sources: Array) -> Columns:
    src, dst = _skip_to_neighbours(sources, vertices, log(vertices) / vertices, seed)
    return {"src": src, "dst": dst}


@kernel
def _skip_to_neighbours(sources: Array, vertices: int, chance: float, seed: int) -> tuple[Array, Array]:
    """The gaps between a vertex's higher neighbours are geometric, so each edge costs one draw."""
    src, dst = [], []
    for source in sources:
        stream, target = scramble(source, seed), source
        while target < vertices - 1:
            uniform = (scramble(target, stream) + 1.0) / 2.0**63
            target += 1 + int(np.log(uniform) / np.log1p(-chance))
            if target < vertices:
                src.append(source)
                dst.append(target)
    return np.array(src), np.array(dst)
