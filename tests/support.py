"""Small helpers that the tests of every algorithm share."""

from contextlib import contextmanager
from itertools import chain

import pytest

from graphkit.runtime.letters import pack, unpack

# Every route, for a graph of a handful of edges: one task; kernels and rounds; rounds alone.
every_route = pytest.mark.parametrize("task_edges", [None, 2, 0], ids=["default", "small", "rounds"])
# The routes of an algorithm that has two engines, as its options: one task; each engine's rounds; no kernels.
ENGINE_ROUTES = {
    "default": {},
    "arrow": {"engine": "arrow"},
    "graphframes": {"engine": "graphframes"},
    "rounds": {"task_edges": 0},
}


def on_both_engines(task_edges):
    """Give a test the `options` of every route, with `task_edges` for the engines' rounds."""
    routes = [
        {"task_edges": task_edges, **route} if "engine" in route else route
        for route in ENGINE_ROUTES.values()
    ]
    return pytest.mark.parametrize("options", routes, ids=list(ENGINE_ROUTES))


def inboxes(sent):
    """The inboxes that `(sender, letters)` pairs make, by block: one shuffle of the exchange, without Spark."""
    return {inbox.block: inbox for inbox in unpack((-1, parcel.stream) for parcel in pack(sent, 1, 2**30))}


def answered(work, *sent):
    """The `(sender, letters)` pairs of one step of the exchange on lists of such pairs, without Spark."""
    return [(block, letters) for block, inbox in inboxes(chain(*sent)).items() for letters in work(inbox)]


def about(sent, *topics):
    return [(sender, letters) for sender, letters in sent if letters.topic in topics]


def rows(frame):
    """A DataFrame's rows as sorted tuples."""
    return sorted(tuple(row) for row in frame.collect())


def edge_frame(spark, edges, schema="src long, dst long", partitions=2):
    return spark.createDataFrame(list(edges), schema).repartition(partitions)


@contextmanager
def spark_settings(spark, settings):
    """Change session settings for the length of a block."""
    earlier = {key: spark.conf.get(key, None) for key in settings}
    for key, value in settings.items():
        spark.conf.set(key, value)
    try:
        yield
    finally:
        for key, value in earlier.items():
            spark.conf.unset(key) if value is None else spark.conf.set(key, value)
