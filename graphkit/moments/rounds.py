"""The Spark jobs: map, combine and reduce for exact counts, and one scan for each sketch."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyspark import RDD
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.moments import kernels, objects
from graphkit.moments.values import are_integers, hashed
from graphkit.runtime.blocks import Blocks, Groups, Keyed, pack_batches, pack_rdd
from graphkit.runtime.run import Run

_FEWEST_BUCKETS, _BUCKETS_PER_CORE = 128, 16


def count_in_batches(run: Run, values: DataFrame) -> Counter[int]:
    """The histogram of the frequencies of flat rows, combined in Arrow batches and shuffled as blocks."""
    buckets = _buckets(run)
    if are_integers(values):
        longs = values.select(F.col(values.columns[0]).cast("long"))
        counts = pack_batches(longs, partial(kernels.combine_longs, buckets))
    else:
        dealt = values.withColumn("bucket", F.pmod(hashed(values), F.lit(buckets)).cast("int"))
        counts = pack_batches(dealt, partial(kernels.combine_batches, buckets))
    return _reduce(run, counts, kernels.reduce_tables)


def count_objects(run: Run, values: RDD[Any]) -> Counter[int]:
    """The histogram of the frequencies of an RDD's values."""
    counts = pack_rdd(run.spark, values, partial(objects.combine_objects, _buckets(run)))
    return _reduce(run, counts, objects.reduce_objects)


def count_in_sql(values: DataFrame) -> Counter[int]:
    """The histogram of the frequencies of any rows, combined by the JVM."""
    return histogram(values.groupBy(*values.columns).count(), "count")


def histogram(frequencies: DataFrame, name: str) -> Counter[int]:
    """How many rows have each positive frequency."""
    positive = frequencies.select(F.col(name).alias("frequency")).where(F.col("frequency") > 0)
    return Counter(
        {row["frequency"]: row["count"] for row in positive.groupBy("frequency").count().collect()}
    )


def hashes(run: Run, values: DataFrame | RDD[Any], seed: int) -> DataFrame:
    """A `hash` for each value; for an RDD, one for each value of a batch, with its `count`."""
    if not isinstance(values, RDD):
        return values.select(hashed(values, seed).alias("hash"))
    counted = pack_rdd(run.spark, values, objects.hash_objects).to_frame("value", "count")
    return counted.select(hashed(counted.select("value"), seed).alias("hash"), "count")


def sketch_distinct(hashes: DataFrame, register_bits: int) -> int:
    """F0 from Spark's HyperLogLog, which is that of Apache DataSketches."""
    return hashes.agg(F.hll_sketch_estimate(F.hll_sketch_agg("hash", register_bits))).collect()[0][0]


def sketch_squares(run: Run, hashes: DataFrame, shape: tuple[int, int]) -> int:
    """F2 from an AMS sketch: the median of its rows' sums of squares."""
    segments = pack_batches(hashes, partial(kernels.sketch_batches, shape))
    return round(float(np.median(sum(segments.regroup(kernels.square_segments, run.parallelism).collect()))))


def _buckets(run: Run) -> int:
    return max(_FEWEST_BUCKETS, _BUCKETS_PER_CORE * run.parallelism)


def _reduce(run: Run, counts: Blocks, task: Callable[[Groups], Keyed]) -> Counter[int]:
    mappers = counts.records.getNumPartitions() if isinstance(counts.records, RDD) else 0
    reducers = min(max(run.parallelism, mappers), _buckets(run))
    return sum(counts.regroup(task, reducers).collect(), Counter())
