"""Weights as whole numbers, so that their sums are exact in any order and no scale overflows a gain."""

import math
from typing import NamedTuple

import numpy as np

from graphkit.errors import InputError
from graphkit.runtime.arrays import Array

# The weights add up to less than 2**50, and the degrees to less than 2**51, before each is rounded up.
_TOTAL_BITS = 50


class Scale(NamedTuple):
    """A weight becomes `ceil(weight / heaviest * units)`."""

    heaviest: float
    units: float

    def whole(self, weights: Array) -> Array:
        """Weights on this scale. Only 0 becomes 0."""
        return np.maximum(np.ceil(weights / self.heaviest * self.units), weights > 0)


def scale_for(heaviest: float, total: float) -> Scale:
    """The scale for weights with this positive maximum and this sum."""
    require_finite(total)
    # The sum's last bits depend on the order of adding. Pi moves the steps of the exponent off round sums.
    return Scale(heaviest, 2.0 ** (_TOTAL_BITS - math.frexp(total / heaviest * math.pi)[1]))


def whole_weights(weights: Array) -> Array:
    """Positive weights on their scale."""
    if len(weights) == 0:
        return weights
    with np.errstate(over="ignore"):
        return scale_for(float(weights.max()), float(weights.sum())).whole(weights)


def require_finite(total: float) -> None:
    """Refuse weights whose sum has overflowed."""
    if math.isinf(total):
        raise InputError("the weights add up to more than a double can hold; divide them all by one number")
