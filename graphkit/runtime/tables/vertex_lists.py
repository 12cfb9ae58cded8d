"""Options that name vertices, such as `sources=`: a list, or a Spark or pandas table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.errors import InputError
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import require_column
from graphkit.runtime.tables.frames import from_pandas, is_spark_frame, require_batch
from graphkit.runtime.tables.id_types import as_ids

Vertices: TypeAlias = "Iterable[Any] | DataFrame | pd.DataFrame | None"


@dataclass(frozen=True)
class End:
    """The vertices at which walks may start, or stop: a table of `id`, and at most how many they are."""

    ids: DataFrame
    count: int


def read_end(run: Run, id_type: T.DataType, option: str, vertices: Vertices) -> End | None:
    """The option `sources` or `targets`, with ids of the graph's type."""
    if vertices is None:
        return None
    if is_spark_frame(vertices):
        ids = run.keep(_as_ids(vertices, option, id_type))
        return End(ids, run.rows(ids))
    if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
        raise InputError(
            f"{option} must be a list or a DataFrame of ids; for one vertex write [{vertices!r}]"
        )
    table = vertices
    if not isinstance(table, pd.DataFrame):
        table = pd.DataFrame({option: pd.Series(list(vertices), dtype=object)})
    if len(table) == 0:
        return End(run.spark.range(0).select(F.lit(None).cast(id_type).alias("id")), 0)
    return End(_as_ids(from_pandas(run.spark, table), option, id_type), len(table))


def _as_ids(table: DataFrame, option: str, id_type: T.DataType) -> DataFrame:
    name = table.columns[0] if len(table.columns) == 1 else require_column(table, "id", option)
    return as_ids(require_batch(table), name, id_type, option)
