"""How many edges a part may hold."""

import math
from fractions import Fraction

import numpy as np

from graphkit.runtime.arrays import Array


def capacity_of(edges: int, parts: int, imbalance: float) -> int:
    """The most whole edges within `1 + imbalance` times the mean, or the mean rounded up if that is more."""
    mean = Fraction(edges, parts)
    return min(edges, max(math.ceil(mean), math.floor(mean * (1 + Fraction(str(imbalance))))))


def spread(total: int, shares: int) -> Array:
    """`total` in whole shares that differ by at most one, the larger ones first."""
    return total // shares + (np.arange(shares) < total % shares)
