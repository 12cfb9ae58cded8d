"""The one place that materialises a DataFrame, cuts its lineage and frees it again."""

import atexit
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from graphkit.errors import PlatformError
from graphkit.runtime.host.files import WritableFiles, locate, spark_path
from graphkit.runtime.host.platform import context, setting


@dataclass(frozen=True)
class Stored:
    """Rows that have been computed. `frame` reads them until `free` is called."""

    frame: DataFrame
    rows: int
    free: Callable[[], object]
    partitions: int = 0  # 0 where Spark does not say


class Store:
    """Keeps the intermediate tables of one call: on the executors, or in the checkpoint directory if set."""

    def __init__(self, spark: SparkSession) -> None:
        self._spark = spark
        self._root = checkpoint_directory(spark)
        self._folder = f"{self._root}/graphkit-{uuid.uuid4().hex}"
        self._wrote_files = False

    def put(self, frame: DataFrame) -> Stored:
        """Compute `frame` and keep it for the rest of the call."""
        if self._root:
            self._wrote_files = True
            return _in_files(frame, f"{self._folder}/{uuid.uuid4().hex}")
        return self.put_result(frame)

    def put_result(self, frame: DataFrame) -> Stored:
        """Compute `frame` and keep it beyond the call. Spark frees it once nothing refers to it."""
        if context(self._spark):
            return _on_executors(frame)
        if stored := _over_connect(frame):
            return stored
        if not self._root:
            raise PlatformError(
                "this session refuses to cache, so graphkit needs a folder for intermediate results; "
                "set spark.graphkit.checkpointDir or the environment variable GRAPHKIT_CHECKPOINT_DIR"
            )
        stored = _in_files(frame, f"{self._root}/graphkit-result-{uuid.uuid4().hex}")
        atexit.register(quietly, stored.free)
        return stored

    def close(self) -> None:
        """Remove whatever the call wrote to the checkpoint directory."""
        if self._wrote_files:
            _remove(self._spark, self._folder)


def quietly(clean_up: Callable[[], object]) -> None:
    """Clean up without hiding the error in flight: the session may be the thing that failed."""
    with suppress(Exception):
        clean_up()


def checkpoint_directory(spark: SparkSession) -> str | None:
    """Where intermediate results go so that they outlive an executor, if the user named a place."""
    chosen = setting(spark, "spark.graphkit.checkpointDir") or os.environ.get("GRAPHKIT_CHECKPOINT_DIR")
    spark_context = context(spark)
    return chosen or (spark_context.getCheckpointDir() if spark_context else None)


def _remove(spark: SparkSession, path: str) -> None:
    files, located = locate(spark, path)
    if isinstance(files, WritableFiles):
        files.delete(located)
    else:  # a Connect client cannot delete on the server's file system, but it can empty a folder
        spark.range(0).write.mode("overwrite").parquet(path)


def _in_files(frame: DataFrame, path: str) -> Stored:
    spark = frame.sparkSession
    numbered = frame.toDF(*(f"column{place}" for place in range(len(frame.columns))))
    try:
        numbered.write.parquet(path)
    except BaseException:
        quietly(partial(_remove, spark, path))
        raise
    written = spark.read.schema(numbered.schema).parquet(spark_path(path)).toDF(*frame.columns)
    return Stored(written, written.count(), partial(_remove, spark, path))


def _on_executors(frame: DataFrame) -> Stored:
    """A local checkpoint, wrapped in a new DataFrame.

    A checkpointed DataFrame inherits its plan's size estimate, and a join multiplies those, so in a
    loop the number's digits double each round until planning stalls. The wrapper has no estimate.
    """
    spark: Any = frame.sparkSession
    checkpointed = frame.localCheckpoint(eager=False)._jdf
    rdd = checkpointed.queryExecution().analyzed().rdd()
    free = partial(rdd.unpersist, False)
    try:
        rows = rdd.count()
    except BaseException:
        quietly(free)
        raise
    wrapped = spark._jsparkSession.internalCreateDataFrame(rdd, checkpointed.schema(), False)
    return Stored(DataFrame(wrapped, spark), rows, free, rdd.getNumPartitions())


def _over_connect(frame: DataFrame) -> Stored | None:
    """A local checkpoint (Spark 4), else a cache (Spark 3.5), else None: the platform refuses both."""
    try:
        checkpointed = frame.localCheckpoint(eager=True)
        return Stored(checkpointed, checkpointed.count(), lambda: None)  # the server frees it when dropped
    except (PySparkException, NotImplementedError) as error:
        if not _is_refusal(error):
            raise
    # The filter makes the plan unlike any that the caller has cached, so theirs is never freed.
    mark = uuid.uuid4().hex
    cached = frame.where(f"'{mark}' = '{mark}'")
    try:
        return Stored(cached, cached.persist().count(), cached.unpersist)
    except BaseException as error:
        quietly(cached.unpersist)
        if _is_refusal(error):
            return None
        raise


def _is_refusal(error: BaseException) -> bool:
    first_line = str(error).partition("\n")[0].upper().replace("_", " ")
    return isinstance(error, NotImplementedError) or any(
        words in first_line for words in ("NOT SUPPORTED", "NOT IMPLEMENTED", "UNSUPPORTED")
    )
