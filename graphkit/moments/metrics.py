"""From frequencies to moments, and the sizes at which the sketches keep a bound."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil, comb, log2, sqrt
from statistics import NormalDist

from graphkit.errors import InputError

# Spark's HyperLogLog takes 2^4 to 2^21 registers; with fewer than 2^10 its error is too far from normal.
_REGISTER_BITS = range(10, 22)
_HLL_ERROR = 1.04  # the relative standard error, times the root of the number of registers
_MOST_COUNTERS = 1 << 25


@dataclass(frozen=True)
class Estimate:
    """An estimate that is within `error` times the true value of it, with a probability of `confidence`."""

    value: int
    error: float
    confidence: float

    @property
    def low(self) -> int:
        """The least true value that the bound allows."""
        return ceil(self.value / (1 + self.error)) if self.error else self.value

    @property
    def high(self) -> int:
        """The greatest true value that the bound allows."""
        return int(self.value / (1 - self.error)) if self.error else self.value


def moments(histogram: Mapping[int, int], orders: Iterable[int]) -> dict[int, int]:
    """The moments, given how many distinct values there are of each frequency. A frequency of 0 adds to none."""
    present = [(frequency, values) for frequency, values in histogram.items() if frequency]
    return {k: sum(values * frequency**k for frequency, values in present) for k in orders}


def register_bits(error: float, confidence: float) -> int:
    """The base-2 logarithm of the registers that HyperLogLog needs, its error being about normal."""
    deviations = -NormalDist().inv_cdf((1 - confidence) / 2)
    least = deviations * _HLL_ERROR / sqrt(2 ** _REGISTER_BITS[-1])
    if error < least:
        raise _too_fine(0, least, confidence)
    return ceil(log2(max((deviations * _HLL_ERROR / error) ** 2, 2 ** _REGISTER_BITS[0])))


def counter_shape(error: float, confidence: float) -> tuple[int, int]:
    """The rows and width of the smallest AMS sketch whose median row keeps the bound.

    A row of w counters estimates F2 with a variance of at most 2 F2^2 / w, so by Chebyshev's inequality it
    misses with a probability of at most 2 / (w error^2). The median misses only if most rows do.
    """
    chances = {rows: _allowed_miss(rows, 1 - confidence) for rows in range(1, 64, 2)}
    rows = min(chances, key=lambda rows: rows / chances[rows])
    least = sqrt(2 * rows / chances[rows] / _MOST_COUNTERS)
    if error < least:
        raise _too_fine(2, least, confidence)
    return rows, ceil(2 / (chances[rows] * error**2))


def _allowed_miss(rows: int, risk: float) -> float:
    """How often each of `rows` may miss, if most of them are to miss with a probability of at most `risk`."""
    low, high = 0.0, 1.0
    for _ in range(80):
        miss = (low + high) / 2
        most = sum(comb(rows, k) * miss**k * (1 - miss) ** (rows - k) for k in range(rows // 2 + 1, rows + 1))
        low, high = (miss, high) if most <= risk else (low, miss)
    return low


def _too_fine(order: int, least: float, confidence: float) -> InputError:
    return InputError(
        f"at a confidence of {confidence}, the sketch of F{order} needs an error of at least "
        f"{ceil(least * 1e4) / 1e4}; allow that, or compute the moment exactly"
    )
