"""What the rounds of connected components take, from counts alone."""

from graphkit.runtime.sizing import Sizing

BYTES_PER_EDGE = 150
# A vertex of a star asks its owner with two longs, holds an int, and is answered with a long.
ASKED_BYTES, HELD_BYTES, ANSWERED_BYTES = 16, 4, 8


def lay_out(sizing: Sizing, members: int) -> tuple[int, int]:
    """The owners and the Spark tasks of a round on stars of so many `members`."""
    owners = sizing.blocks(members)
    return owners, sizing.tasks(members * ASKED_BYTES, owners)
