"""The memory and the tasks that PageRank takes. Arithmetic alone."""

from graphkit.runtime.sizing import Sizing

# In one task, for an undirected edge with a weight: its two arcs as read, as numbered, and sorted twice.
BYTES_PER_EDGE = 160

_VALUE_BYTES = 8


def exchanged_bytes(links: int) -> int:
    """What the copies of the vertices send each other in one step of the walk."""
    return _VALUE_BYTES * links


def round_tasks(sizing: Sizing, blocks: int, vertices: int, links: int) -> int:
    """A round moves a value on each link, and two for each vertex."""
    return sizing.tasks(exchanged_bytes(links + 2 * vertices), blocks)
