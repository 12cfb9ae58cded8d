"""Tables that carry their own types: Parquet, ORC, Delta and the catalog's."""

from collections.abc import Sequence

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from graphkit.errors import InputError
from graphkit.io.finding.sources import Source, require_visible
from graphkit.io.options import Reading
from graphkit.runtime.host.files import SPARK_ERRORS, root_cause


def load_files(source: Source, format: str) -> DataFrame:
    """A folder is passed whole, so that its subfolders named `key=value` become columns."""
    require_visible(source.files)
    reader = source.spark.read.format(format)
    if format == "delta":
        try:
            return reader.load(source.system.for_spark(source.folder or source.first.path))
        except SPARK_ERRORS as error:
            raise InputError(
                f"cannot read the Delta table {source.path} ({root_cause(error)}); "
                "start Spark with the Delta Lake package"
            ) from error
    reader = reader.options(mergeSchema="true", ignoreCorruptFiles="false")
    if source.folder:
        reader = reader.option("basePath", source.system.for_spark(source.folder))
    return reader.load([source.for_spark(file.path) for file in source.files])


def is_table(spark: SparkSession, name: str) -> bool:
    try:
        return "/" not in name and spark.catalog.tableExists(name)
    except AnalysisException:  # not even a well-formed name
        return False


def load_table(spark: SparkSession, name: str) -> DataFrame:
    if not is_table(spark, name):
        raise InputError(f"the catalog has no table {name!r}; check its name and schema")
    return spark.table(name)


def renamed(table: DataFrame, names: Sequence[str | None]) -> DataFrame:
    """Rename and drop columns by position, so that no name is ever parsed."""
    numbered = table.toDF(*(f"c{place}" for place in range(len(names))))
    return numbered.select(*(F.col(f"c{place}").alias(name) for place, name in enumerate(names) if name))


def without_empty_ids(table: DataFrame, ids: Sequence[str], path: str, reading: Reading) -> DataFrame:
    is_empty = F.greatest(F.lit(False), *(F.col(name).isNull() for name in ids))
    empty = table.where(is_empty)
    count = empty.count()
    if not count:
        return table
    row = empty.limit(1).collect()[0].asDict()
    reading.reject(path, ", ".join(f"{name}={value}" for name, value in row.items()), "a null id", count)
    return table.where(~is_empty)
