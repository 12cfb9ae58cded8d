"""Array building blocks that several kernels share. No Spark here."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphkit.runtime.jit import kernel

Array = NDArray[Any]

# A table over the ids' whole range beats hashing while it has at most this many slots for each id read.
_DENSE_SLOTS_PER_ID = 4


def index_type(count: int) -> type[np.signedinteger[Any]]:
    """The narrowest integer type that can number `count` things."""
    return np.int32 if count < 2**31 else np.int64


def renumber(*columns: Array) -> tuple[Array, ...]:
    """Number the ids in `columns` 0..n-1 in ascending order: `ids, src, dst = renumber(src, dst)`."""
    total = sum(len(column) for column in columns)
    if total == 0:
        return (np.empty(0, np.int64), *(np.empty(0, np.int32) for _ in columns))
    lowest = min(int(column.min()) for column in columns if len(column))
    span = max(int(column.max()) for column in columns if len(column)) - lowest + 1
    if span <= _DENSE_SLOTS_PER_ID * total:
        return _renumber_by_table(columns, lowest, span)
    numbers, ids = pd.factorize(np.concatenate(columns), sort=True)
    ends = np.cumsum([len(column) for column in columns[:-1]], dtype=np.int64)
    return (ids, *np.split(numbers.astype(index_type(len(ids))), ends))


def _renumber_by_table(columns: tuple[Array, ...], lowest: int, span: int) -> tuple[Array, ...]:
    occurs = np.zeros(span, np.bool_)
    for column in columns:
        _mark(occurs, column, lowest)
    used, table = np.flatnonzero(occurs), np.empty(span, index_type(span))
    table[used] = np.arange(len(used))
    numbers = (_look_up(table, column, lowest, np.empty(len(column), table.dtype)) for column in columns)
    return (used + lowest, *numbers)


@kernel
def _mark(occurs: Array, ids: Array, lowest: int) -> None:
    for value in ids:
        occurs[np.uint64(value - lowest)] = True


@kernel
def _look_up(table: Array, ids: Array, lowest: int, numbers: Array) -> Array:
    for row in range(len(ids)):
        numbers[row] = table[np.uint64(ids[row] - lowest)]
    return numbers


@kernel
def group_by(keys: Array, count: int) -> tuple[Array, Array]:
    """Stable counting sort of keys in 0..count-1: the rows of key k are `rows[starts[k]:starts[k + 1]]`."""
    starts = np.zeros(count + 1, np.int64)
    for key in keys:
        starts[key + 1] += 1
    starts = np.cumsum(starts)
    cursor = starts[:-1].copy()
    rows = np.empty(len(keys), np.int64)
    for row, key in enumerate(keys):
        rows[cursor[key]] = row
        cursor[key] += 1
    return starts, rows


@kernel
def find_root(parent: Array, vertex: int) -> int:
    """The root of `vertex` in a union-find forest, halving the path on the way."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@kernel
def unite(parent: Array, first: int, second: int) -> bool:
    """Join two sets under the smaller root. False if they were one already."""
    first, second = find_root(parent, first), find_root(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second


@kernel
def scramble(value: int, seed: int) -> int:
    """A non-negative 63-bit hash of `value` under `seed` (the SplitMix64 finaliser)."""
    bits = np.uint64(value) + (np.uint64(seed) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]
