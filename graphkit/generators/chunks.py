"""Making a table in chunks of a fixed size, so that its rows do not depend on the cluster."""

from pyspark.sql import DataFrame, SparkSession

from graphkit.runtime.host.platform import parallelism
from graphkit.runtime.tasks import Task, map_pieces

CHUNK_ROWS = 2**18
_CHUNKS_PER_PARTITION = 16


def in_chunks(spark: SparkSession, rows: int, task: Task, schema: str) -> DataFrame:
    """The table that `task` makes of the numbers of its chunks' first rows."""
    partitions = max(parallelism(spark), rows // (CHUNK_ROWS * _CHUNKS_PER_PARTITION))
    starts = spark.range(0, rows, CHUNK_ROWS, partitions).toDF("starts")
    return map_pieces(starts, task, schema, _CHUNKS_PER_PARTITION)
