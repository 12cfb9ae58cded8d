"""What the rounds of the spanning forest take, from counts alone."""

from graphkit.runtime.sizing import Sizing

BYTES_PER_EDGE = 200
# In a round, a piece holds an edge as two ints and three longs, and offers each of its vertices' lightest as five.
HELD_BYTES, OFFERED_BYTES = 32, 40


def lay_out(sizing: Sizing, edges: int) -> tuple[int, int]:
    """The owners and the Spark tasks of a round on so many edges, which make at most two offers each."""
    owners = sizing.blocks(2 * edges)
    return owners, sizing.tasks(edges * OFFERED_BYTES, owners)
