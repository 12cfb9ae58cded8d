"""Telling what kind of table a user has passed, and turning pandas tables into Spark ones."""

from typing import Any, TypeGuard

import pandas as pd
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema

from graphkit.errors import InputError
from graphkit.runtime.host.platform import SPARK_4, context


def is_spark_frame(value: Any) -> TypeGuard[DataFrame]:
    """True for classic and Connect DataFrames, which share no base class in Spark 3.5."""
    return isinstance(value, DataFrame) or type(value).__module__ == "pyspark.sql.connect.dataframe"


def is_scan(frame: DataFrame) -> bool:
    """Whether `frame` is known to need no shuffle, so that its first rows come cheaply."""
    if context(frame.sparkSession) is None:
        return False
    return "Exchange" not in frame._jdf.queryExecution().executedPlan().toString()


def from_pandas(spark: SparkSession, table: pd.DataFrame) -> DataFrame:
    """A pandas table as a Spark one, with every value kept and missing values as nulls."""
    names = [str(name) for name in table.columns]
    columns = [_arrow_column(name, table.iloc[:, place]) for place, name in enumerate(names)]
    arrow = pa.Table.from_arrays(columns, names=names)
    if SPARK_4:
        return spark.createDataFrame(arrow)
    rows = list(zip(*(values.to_pylist() for values in columns), strict=True))
    return spark.createDataFrame(rows, from_arrow_schema(arrow.schema))


def _arrow_column(name: str, values: pd.Series) -> pa.Array:
    try:
        array = pa.array(values, from_pandas=True)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        if pa.types.is_unsigned_integer(array.type):
            array = array.cast(pa.int64())
        return array.cast(pa.string()) if pa.types.is_large_string(array.type) else array
    except (pa.ArrowException, OverflowError) as error:
        raise InputError(
            f"column {name!r} has no single Spark type ({error}); convert it, say with .astype(str)"
        ) from error
