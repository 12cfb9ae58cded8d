"""Spark's `xxhash64` on arrays, so that a kernel and a DataFrame draw the same lots."""

import numpy as np

from graphkit.runtime.arrays import Array

TICKETS = 1 << 62  # every ticket is below this
LOT_BITS = 20

_PRIMES = np.array(
    [0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5],
    np.uint64,
)
_SPARK_SEED = 42


def tickets_of(ids: Array, seed: int) -> Array:
    """The top 62 bits of `xxhash64(seed, id)`, both taken as longs."""
    state = _hash_long(np.array([seed], np.int64), np.array([_SPARK_SEED], np.uint64))
    return (_hash_long(ids.astype(np.int64), state) >> np.uint64(2)).astype(np.int64)


def edge_lots(tickets: Array, src: Array, dst: Array) -> Array:
    """A random number for each edge, from the last bits of its ends' tickets."""
    lots = (tickets % (1 << LOT_BITS)).astype(np.int32)
    return lots[src] + lots[dst]


def _hash_long(values: Array, state: Array) -> Array:
    bits = (state + _PRIMES[4] + np.uint64(8)) ^ _rotate(values.view(np.uint64) * _PRIMES[1], 31) * _PRIMES[0]
    bits = _rotate(bits, 27) * _PRIMES[0] + _PRIMES[3]
    bits = (bits ^ bits >> np.uint64(33)) * _PRIMES[1]
    bits = (bits ^ bits >> np.uint64(29)) * _PRIMES[2]
    return bits ^ bits >> np.uint64(32)


def _rotate(bits: Array, places: int) -> Array:
    return bits << np.uint64(places) | bits >> np.uint64(64 - places)
