"""The letters in which a search gives its result: a count, the triangles, or each vertex's share. No Spark here."""

from collections.abc import Iterator

import numpy as np

from graphkit.runtime.arrays import Array, factorize, owners_of
from graphkit.runtime.letters import Inbox, Letters, hold, report, scatter
from graphkit.runtime.tasks import Columns
from graphkit.triangles.kernels import add_at

CORNERS_SCHEMA = "a long, b long, c long"
VERTICES_SCHEMA = "id long, triangles long, degree long"


def counted(triangles: int) -> Letters:
    """A number of triangles, for the driver."""
    return report("count", triangles=triangles)


def listed(corners: Array) -> Letters:
    """Rows of three ascending ids."""
    return hold("corners", a=corners[:, 0], b=corners[:, 1], c=corners[:, 2])


def read_listed(inbox: Inbox) -> Iterator[Columns]:
    """The rows of `CORNERS_SCHEMA`."""
    yield inbox["corners"]


def tallied(owners: int, ids: Array, triangles: Array) -> Letters:
    """Some of these vertices' triangles, for their owners."""
    return _shares("triangles", owners, ids[triangles > 0], triangles[triangles > 0])


def degrees(owners: int, ids: Array, neighbours: Array) -> Letters:
    """Some of these vertices' neighbours, for their owners. Every vertex of the graph must be named once."""
    return _shares("degree", owners, ids, neighbours)


def add_up(inbox: Inbox) -> Iterator[Columns]:
    """An owner's rows of `VERTICES_SCHEMA`."""
    shares = {topic: inbox[topic] for topic in ("degree", "triangles") if topic in inbox}
    ids, *places = factorize(*(some["id"] for some in shares.values()))
    sums = {topic: np.zeros(len(ids), np.int64) for topic in ("degree", "triangles")}
    for (topic, some), place in zip(shares.items(), places, strict=True):
        add_at(sums[topic], place, some["share"])
    yield {"id": ids, **sums}


def _shares(topic: str, owners: int, ids: Array, shares: Array) -> Letters:
    ids = ids.astype(np.int64, copy=False)
    return scatter(topic, owners_of(ids, owners), id=ids, share=shares.astype(np.int64, copy=False))
