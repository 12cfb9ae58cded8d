"""How exact counts are divided, from counts alone."""

PIECE_ROWS = 1 << 23
COUNTED_BYTES = 16  # an integer and its count, in a letter

_FEWEST_BUCKETS, _BUCKETS_PER_CORE = 128, 16


def buckets(parallelism: int) -> int:
    """Into how many buckets the values are dealt. A task adds up one at a time."""
    return max(_FEWEST_BUCKETS, _BUCKETS_PER_CORE * parallelism)
