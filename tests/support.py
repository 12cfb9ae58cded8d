"""Small helpers that the tests of every algorithm share."""

from contextlib import contextmanager

import pytest

from graphkit.runtime.letters import pack, unpack

# Every route, for a graph of a handful of edges: one task; kernels and rounds; rounds alone.
every_route = pytest.mark.parametrize("task_edges", [None, 2, 0], ids=["default", "small", "rounds"])


def inboxes(sent):
    """The inboxes that `(sender, letters)` pairs make, by block: one shuffle of the exchange, without Spark."""
    return {inbox.block: inbox for inbox in unpack((-1, parcel.stream) for parcel in pack(sent, 1, 2**30))}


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
