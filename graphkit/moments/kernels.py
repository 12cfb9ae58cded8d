"""Counting and sketching whole batches of values. No Spark here.

Exact counts are combined within a partition, dealt into buckets by hash, and summed within a bucket. All that
leaves a bucket is a histogram of frequencies: n values make fewer than sqrt(2n) different ones.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from graphkit.runtime.arrays import Array, group_by, scramble
from graphkit.runtime.jit import kernel

_PIECE_BYTES = 64 * 2**20
_SEGMENT_COUNTERS = 1 << 18
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # odd, so multiplying by it keeps different longs different


def combine_batches(buckets: int, batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.Table]]:
    """For each piece of a partition, and each `bucket`: the distinct rows of the other columns, counted."""
    for piece in _pieces(batches):
        starts, rows = group_by(piece["bucket"].to_numpy(), buckets)
        values = piece.drop_columns(["bucket"]).take(rows)
        for bucket in np.flatnonzero(np.diff(starts)).tolist():
            some = values[starts[bucket] : starts[bucket + 1]]
            yield bucket, some.group_by(some.column_names, use_threads=False).aggregate([([], "count_all")])


def combine_longs(buckets: int, batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.Table]]:
    """`combine_batches` for one column of longs, which pass through one buffer as hashes."""
    keys, filled, nulls = np.empty(_PIECE_BYTES // 8, np.uint64), 0, 0
    for batch in batches:
        nulls += batch.column(0).null_count
        longs = batch.column(0).drop_null().to_numpy().view(np.uint64)
        for some in np.split(longs, range(len(keys), len(longs), len(keys))):
            if filled + len(some) > len(keys):
                yield from _deal_sorted(keys[:filled], buckets)
                filled = 0
            np.multiply(some, _GOLDEN, out=keys[filled : filled + len(some)])
            filled += len(some)
    yield from _deal_sorted(keys[:filled], buckets)
    if nulls:
        yield 0, pa.table({"key": pa.nulls(1, pa.uint64()), "count_all": [nulls]})


def _deal_sorted(keys: Array, buckets: int) -> Iterator[tuple[int, pa.Table]]:
    """One sort, in place, both brings equal keys together and lines up the buckets."""
    keys.sort()
    floors = np.array([bucket * 2**64 // buckets for bucket in range(1, buckets)], np.uint64)
    for bucket, some in enumerate(np.split(keys, np.searchsorted(keys, floors))):
        if len(some):
            ends = np.append(np.flatnonzero(some[1:] != some[:-1]), len(some) - 1)
            yield bucket, pa.table({"key": some[ends], "count_all": np.diff(ends, prepend=-1)})


def _pieces(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    held, size = [], 0
    for batch in batches:
        held.append(batch)
        size += batch.nbytes
        if size >= _PIECE_BYTES:
            yield pa.Table.from_batches(held)
            held, size = [], 0
    if held:
        yield pa.Table.from_batches(held)


def reduce_tables(buckets: Iterable[tuple[int, Iterable[pa.Table]]]) -> Iterator[tuple[int, Counter[int]]]:
    """How many values there are of each frequency in these buckets."""
    histogram: Counter[int] = Counter()
    for _, tables in buckets:
        counts = pa.concat_tables(tables)
        keys = [name for name in counts.column_names if name != "count_all"]
        sums = counts.group_by(keys, use_threads=False).aggregate([("count_all", "sum")])
        frequencies, values = np.unique(sums["count_all_sum"].to_numpy(), return_counts=True)
        histogram.update(dict(zip(frequencies.tolist(), values.tolist(), strict=True)))
    yield 0, histogram


def sketch_batches(shape: tuple[int, int], batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, Any]]:
    """A partition's AMS sketch of `hash`, each taken `count` times if that column is there, in segments."""
    counters = np.zeros(shape, np.int64)
    for batch in batches:
        hashes = batch.column("hash").to_numpy()
        weighted = "count" in batch.schema.names
        add_to_sketch(
            counters, hashes, batch.column("count").to_numpy() if weighted else np.ones_like(hashes)
        )
    segments = np.array_split(counters, -(-counters.size // _SEGMENT_COUNTERS), axis=1)
    return enumerate(segments)


@kernel
def add_to_sketch(counters: Array, hashes: Array, counts: Array) -> None:
    """Add each count, with a random sign, to one random counter in each row (Alon, Matias and Szegedy)."""
    rows, width = counters.shape
    for row in range(rows):
        for place in range(len(hashes)):
            bits = scramble(hashes[place], row)
            counters[row, ((bits >> 31) * width) >> 32] += (2 * (bits & 1) - 1) * counts[place]


def square_segments(segments: Iterable[tuple[int, Iterable[Array]]]) -> Iterator[tuple[int, Array]]:
    """Merge the partitions' sketches, which is to add them, and give each row's sum of squares."""
    for key, parts in segments:
        merged = np.asarray(sum(parts), np.float64)
        yield key, np.square(merged).sum(axis=1)
