"""How the numbering of ids is divided, from counts alone. `size` is the bytes of all the pieces' distinct names."""

import math

from graphkit.runtime.sizing import Sizing

SAMPLE = 48  # names from each piece; a range is then within about 15 % of the mean
COPIES = 4  # of the names' bytes, at the peak of a task that ranks them
FEW_REPORTS = 500  # the driver reads so many itself; a task sums up any more

_CACHED_BYTES = 4 * 2**20  # a thread sorts this many at a time


def is_small(sizing: Sizing, rows: int, size: int) -> bool:
    """Whether one task may number all the rows."""
    return rows <= sizing.task_edges and COPIES * size <= sizing.memory


def thread_ranges(size: int) -> int:
    """The ranges of names that the threads of that one task share."""
    return math.ceil(size / _CACHED_BYTES)


def lay_out(sizing: Sizing, names: int, size: int) -> tuple[int, int]:
    """The owners of ranges of names, and their Spark tasks."""
    owners = max(sizing.blocks(names), sizing.tasks(size, names))
    return owners, sizing.tasks(size, owners)
