"""Shuffling whole blocks of data, such as arrays, by an integer key.

A shuffle of rows pays for every row, and a shuffle of blocks only for their bytes. Blocks travel as an RDD,
or through DataFrames in a session that has no RDDs. The tasks are the same either way.
"""

from __future__ import annotations

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeAlias

from pyspark import RDD
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.runtime.host.platform import context, unmeasured_rdd
from graphkit.runtime.host.workers import ensure_importable, prepare_for_next_task
from graphkit.runtime.tasks import Batches, Columns, map_batches, map_pieces

Keyed: TypeAlias = Iterable[tuple[int, Any]]
Groups: TypeAlias = Iterable[tuple[int, Iterable[Any]]]

_SCHEMA = "key long, block binary"
_ROWS_PER_RECORD = 1 << 16
_SLOTS_PER_PARTITION = 32


def pack_pieces(frame: DataFrame, task: Callable[..., Keyed], limit: int) -> Blocks:
    """The blocks that `task` makes of each `limit` rows, whose columns it takes as arrays, by name."""
    return _from_frame(map_pieces(frame, partial(_pack_piece, task), _SCHEMA, limit))


def pack_batches(frame: DataFrame, task: Callable[[Batches], Keyed]) -> Blocks:
    """The blocks that `task` makes of each partition's Arrow batches."""
    return _from_frame(map_batches(frame, partial(_pack_batches, task), _SCHEMA))


def pack_rdd(spark: SparkSession, values: RDD[Any], task: Callable[[Iterable[Any]], Keyed]) -> Blocks:
    """The blocks that `task` makes of each partition of an RDD."""
    ensure_importable(spark)
    return Blocks(spark, values.mapPartitions(lambda partition: _records(task(partition))))


@dataclass(frozen=True)
class Blocks:
    """Pickled blocks, each under a key. Lazy, like the RDD or DataFrame that holds them."""

    spark: SparkSession
    records: RDD[tuple[int, bytes]] | DataFrame

    def regroup(self, task: Callable[[Groups], Keyed], partitions: int) -> Blocks:
        """Shuffle by key. `task` reads a partition's keys, each with its blocks, and yields new ones.

        `groupByKey` would gather a whole partition in Python, and sort it on disk. So an RDD is shuffled into
        many slots of a few keys each, and a task reads its slots one after another.
        """
        if isinstance(self.records, RDD):
            slot_of = partial(_slot_of, partitions)
            slots = self.records.partitionBy(partitions * _SLOTS_PER_PARTITION, slot_of).coalesce(partitions)
            return Blocks(self.spark, slots.mapPartitions(partial(_serve_slots, task, slot_of)))
        shuffled = self.records.repartition(partitions, "key").sortWithinPartitions("key")
        return pack_batches(shuffled, partial(_serve_sorted, task))

    def collect(self) -> list[Any]:
        """The blocks themselves, on the driver: for small summaries only."""
        return [pickle.loads(block) for _, block in self.records.collect()]

    def to_frame(self, *names: str) -> DataFrame:
        """The rows of blocks that each hold one array of longs for each of `names`."""
        if isinstance(self.records, RDD):
            schema = T.StructType([T.StructField(name, T.ArrayType(T.LongType(), False)) for name in names])
            lists = self.records.values().flatMap(_as_lists)
            return self.spark.createDataFrame(lists, schema, verifySchema=False).select(
                F.inline(F.arrays_zip(*names))
            )
        return map_batches(self.records, partial(_unpack, names), ", ".join(f"{name} long" for name in names))


def _from_frame(records: DataFrame) -> Blocks:
    spark = records.sparkSession
    return Blocks(spark, unmeasured_rdd(records).mapPartitions(_as_pairs) if context(spark) else records)


def _records(blocks: Keyed) -> Iterator[tuple[int, bytes]]:
    for key, block in blocks:
        yield int(key), pickle.dumps(block, pickle.HIGHEST_PROTOCOL)
    prepare_for_next_task()


def _as_pairs(rows: Iterable[Any]) -> Iterator[tuple[int, bytes]]:
    yield from map(tuple, rows)
    prepare_for_next_task()


def _as_columns(blocks: Keyed) -> Iterator[Columns]:
    for key, block in blocks:
        yield {"key": [int(key)], "block": [pickle.dumps(block, pickle.HIGHEST_PROTOCOL)]}


def _pack_piece(task: Callable[..., Keyed], **columns: Any) -> Iterator[Columns]:
    return _as_columns(task(**columns))


def _pack_batches(task: Callable[[Batches], Keyed], batches: Batches) -> Iterator[Columns]:
    return _as_columns(task(batches))


def _slot_of(partitions: int, key: int) -> int:
    """Consecutive keys go to different partitions, each of which is a run of slots."""
    turn, partition = divmod(key, partitions)
    return partition * _SLOTS_PER_PARTITION + turn % _SLOTS_PER_PARTITION


def _serve_slots(
    task: Callable[[Groups], Keyed], slot_of: Callable[[int], int], records: Iterable[tuple[int, bytes]]
) -> Iterator[tuple[int, bytes]]:
    def groups() -> Groups:
        for _, slot in groupby(records, lambda record: slot_of(record[0])):
            by_key = defaultdict(list)
            for key, block in slot:
                by_key[key].append(block)
            yield from ((key, map(pickle.loads, blocks)) for key, blocks in by_key.items())

    return _records(task(groups()))


def _read(batches: Batches) -> Iterator[tuple[int, Any]]:
    for batch in batches:
        for key, block in zip(batch.column("key").to_pylist(), batch.column("block"), strict=True):
            yield key, pickle.loads(block.as_buffer())


def _serve_sorted(task: Callable[[Groups], Keyed], batches: Batches) -> Keyed:
    return task((key, map(itemgetter(1), group)) for key, group in groupby(_read(batches), itemgetter(0)))


def _as_lists(block: bytes) -> Iterator[tuple[list[int], ...]]:
    arrays = pickle.loads(block)
    for start in range(0, len(arrays[0]), _ROWS_PER_RECORD):
        yield tuple(values[start : start + _ROWS_PER_RECORD].tolist() for values in arrays)


def _unpack(names: tuple[str, ...], batches: Batches) -> Iterator[Columns]:
    for _, arrays in _read(batches):
        yield dict(zip(names, arrays, strict=True))
