"""Tables that carry their own types: Parquet, ORC, Delta and the catalog's."""

import re
from collections.abc import Sequence

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from graphkit.errors import InputError
from graphkit.io.decoding.lines import Text
from graphkit.io.finding.packed import Packed
from graphkit.io.finding.sources import Source, require_visible
from graphkit.io.options import Reading
from graphkit.io.parsing.cell_types import Kind, KindsOf, Table
from graphkit.io.parsing.tables import OpenTable
from graphkit.runtime.host.files import SPARK_ERRORS, root_cause
from graphkit.runtime.tables.column_roles import renamed, sample_of
from graphkit.runtime.tables.columns import column
from graphkit.runtime.tables.frames import require_batch


def format_of(source: Source) -> str | None:
    """The format that a folder's log or the files' magic numbers settle."""
    if source.folder and source.system.entry(f"{source.folder}/_delta_log"):
        return "delta"  # its Parquet files include deleted rows
    start = source.system.read(source.first.path, 0, 8) if source.first.size else b""
    if re.match(rb"PAR1[\x00-\x1f]|ORC(?:[\x00-\x08\x0e-\x1f\x7f-\xff]|[^\x00]*\x00)", start):
        return "parquet" if start.startswith(b"PAR1") else "orc"
    return None


def open_files(format: str, text: Text, holds: str) -> OpenTable:
    if isinstance(text.source.system, Packed):
        raise InputError(f"Spark cannot read {format} inside the archive {text.source.path}; unpack it")
    return _opened(_load(text.source, format), text.source.path, text.reading)


def _load(source: Source, format: str) -> DataFrame:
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


def open_catalog_table(spark: SparkSession, name: str, reading: Reading) -> OpenTable:
    if not is_table(spark, name):
        raise InputError(f"the catalog has no table {name!r}; check its name and schema")
    return _opened(require_batch(spark.table(name)), name, reading)


def _opened(table: DataFrame, path: str, reading: Reading) -> OpenTable:
    def read(names: Sequence[str | None], kinds_of: KindsOf) -> Table:
        named = renamed(table, names)
        ids = [name for name, kind in kinds_of(named.columns).items() if kind is Kind.ID]
        return Table(_without_empty_ids(named, ids, path, reading) if ids else named, 0)

    return OpenTable(path, reading, sample_of(table), read, is_typed=True)


def _without_empty_ids(table: DataFrame, ids: Sequence[str], path: str, reading: Reading) -> DataFrame:
    is_empty = F.greatest(F.lit(False), *(column(name).isNull() for name in ids))
    empty = table.where(is_empty)
    count = empty.count()
    if not count:
        return table
    row = ", ".join(f"{name}={value}" for name, value in empty.limit(1).collect()[0].asDict().items())
    reading.reject(path, row, "a null id", count, table.count())
    return table.where(~is_empty)
