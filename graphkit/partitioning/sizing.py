"""How partitioning divides a graph among blocks and tasks. Arithmetic alone.

The default method has the blocks of Louvain's first level: see `graphkit.communities.sizing`.
"""

from graphkit.runtime.sizing import Sizing

BYTES_PER_EDGE = 200

# In letters, for each edge: a round of refinement, and one of DFEP.
REFINED_BYTES, TRADED_BYTES = 48, 64
_MOST_BLOCK_EDGES = 2_000_000
_FEWEST_BLOCK_EDGES = 4096


def refinement_tasks(sizing: Sizing, edges: int, blocks: int) -> int:
    """The Spark tasks of a round of the default method."""
    return sizing.tasks(edges * REFINED_BYTES, blocks)


def market_piece_rows(sizing: Sizing) -> int:
    """The edges in a block of DFEP. Half a task's are left for the accounts, of which a vertex may have many."""
    return min(max(sizing.task_edges // 2, min(sizing.task_edges, _FEWEST_BLOCK_EDGES)), _MOST_BLOCK_EDGES)


def market(sizing: Sizing, edges: int) -> tuple[int, int]:
    """The blocks and the Spark tasks of a round of DFEP."""
    blocks = sizing.blocks(edges, market_piece_rows(sizing))
    return blocks, sizing.tasks(edges * TRADED_BYTES, blocks)
