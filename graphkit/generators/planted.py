"""Degree-corrected stochastic block models, with the two difficulties of the Graph Challenge's."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from pyspark.sql import SparkSession

from graphkit.generators.chunks import CHUNK_ROWS, in_chunks
from graphkit.generators.graph500 import permute
from graphkit.graph import Graph
from graphkit.runtime.arrays import Array
from graphkit.runtime.failures import require_integer, require_number
from graphkit.runtime.host.session import session
from graphkit.runtime.tasks import Columns

_MOST_BLOCKS = 1_000_000  # their boundaries go to every task
# Expected degrees follow a power law of exponent 2.5, from the least to this many times as much.
_DEGREE_RANGE = 10.0


def block_model(
    vertices: int,
    *,
    blocks: int | None = None,
    edge_factor: int = 10,
    overlap: float = 0.15,
    size_variation: float = 0.25,
    seed: int = 0,
    spark: SparkSession | None = None,
) -> Graph:
    """A random graph on 0..n-1 with planted communities, which its vertex table gives as `block`.

    It draws `edge_factor * vertices` edges and drops the loops; a pair may repeat. Ids say nothing about
    blocks, and the same seed gives the same graph on any cluster.

    Args:
        vertices: How many vertices.
        blocks: How many blocks; by default `vertices ** 0.35`, as in the Graph Challenge.
        edge_factor: Edges for each vertex.
        overlap: The share of the edges that join two blocks. The Challenge's low is near 0.15, its high 0.3.
        size_variation: The standard deviation of the blocks' sizes over their mean, from 0 to 10.
            The Challenge's low is near 0.25, its high 0.75.
        seed: Fixes every random choice.
        spark: The session; by default the active one.

    Examples:
        >>> block_model(1000, blocks=4).vertices.select("block").distinct().count()
        4
    """
    vertices, seed = require_integer("vertices", vertices, 1, 2**40), require_integer("seed", seed)
    blocks = int(vertices**0.35) if blocks is None else blocks
    blocks = require_integer("blocks", blocks, 1, min(vertices, _MOST_BLOCKS))
    edges = require_integer("edge_factor", edge_factor, 1, 2**16) * vertices
    require_number("overlap", overlap, lambda value: 0 <= value <= 1, "a number from 0 to 1")
    require_number("size_variation", size_variation, lambda value: 0 <= value <= 10, "a number from 0 to 10")
    bounds, spark = _block_bounds(vertices, blocks, size_variation, seed), spark or session()
    return Graph(
        in_chunks(spark, edges, partial(_draw_edges, bounds, edges, overlap, seed), "src long, dst long"),
        in_chunks(spark, vertices, partial(_list_vertices, bounds, seed), "id long, block int"),
    )


def _block_bounds(vertices: int, blocks: int, variation: float, seed: int) -> Array:
    """Block b has the places from `bounds[b]` up to `bounds[b + 1]`: one, and a Dirichlet share of the rest."""
    random = np.random.default_rng([seed % 2**64, 0])
    shares = np.cumsum(random.gamma(max(variation, 1e-9) ** -2, size=blocks) + np.finfo(float).tiny)
    ends = np.rint(shares / shares[-1] * (vertices - blocks)).astype(np.int64) + np.arange(1, blocks + 1)
    return np.concatenate([[0], ends])


def _list_vertices(bounds: Array, seed: int, starts: Array) -> Iterator[Columns]:
    for start in starts:
        places = np.arange(start, min(start + CHUNK_ROWS, bounds[-1]))
        yield {"id": _ids(places, int(bounds[-1]), seed), "block": _block_at(bounds, places)}


def _draw_edges(bounds: Array, edges: int, overlap: float, seed: int, starts: Array) -> Iterator[Columns]:
    vertices, sizes = int(bounds[-1]), np.diff(bounds)
    for start in starts:
        random, count = np.random.default_rng([seed % 2**64, 1, start]), min(CHUNK_ROWS, edges - start)
        home = _block_at(bounds, random.integers(vertices, size=count))
        away = home.copy()
        if len(sizes) > 1:
            leaving = np.flatnonzero(random.random(count) < overlap)
            left = home[leaving]
            outside = random.integers(vertices - sizes[left])
            away[leaving] = _block_at(bounds, outside + sizes[left] * (outside >= bounds[left]))
        src, dst = (bounds[block] + _draw_members(random, sizes[block]) for block in (home, away))
        yield {"src": _ids(src[src != dst], vertices, seed), "dst": _ids(dst[src != dst], vertices, seed)}


def _draw_members(random: np.random.Generator, sizes: Array) -> Array:
    """A place within each block, in proportion to its expected degree: the inverse of their running sum."""
    depth = ((1 + random.random(len(sizes)) * (_DEGREE_RANGE**0.5 - 1)) ** 3 - 1) / (_DEGREE_RANGE**1.5 - 1)
    return np.minimum((depth * sizes).astype(np.int64), sizes - 1)


def _block_at(bounds: Array, places: Array) -> Array:
    return np.searchsorted(bounds, places, side="right") - 1


def _ids(places: Array, vertices: int, seed: int) -> Array:
    """A seeded bijection of 0..n-1: permute the enclosing power of two until the value is back in range."""
    bits = max((vertices - 1).bit_length(), 1)
    ids = permute(places, bits, seed)
    outside = np.flatnonzero(ids >= vertices)
    while len(outside):
        ids[outside] = permute(ids[outside], bits, seed)
        outside = outside[ids[outside] >= vertices]
    return ids
