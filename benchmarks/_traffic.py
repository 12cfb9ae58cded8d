"""What Spark itself has counted, and random columns that are the same in every run."""

from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F


def shuffled_bytes(spark: SparkSession) -> int:
    """All that the session's tasks have written to shuffles, after compression."""
    context = spark.sparkContext._jsc.sc()  # type: ignore[union-attr]
    context.listenerBus().waitUntilEmpty()
    executors = context.statusStore().executorList(False)
    return sum(executors.apply(place).totalShuffleWrite() for place in range(executors.size()))


def uniform(seed: int) -> Column:
    """A number from 0 up to 1 for each `id`."""
    return F.pmod(F.xxhash64("id", F.lit(seed)), F.lit(2**52)) / 2**52
