"""Tables whose every row bundles many, with an array in place of each value.

Spark pays for each row that it stores or hands to Python, far more than for each value. So what one kernel
leaves for the next travels in bundles, which the JVM can still turn into plain rows by itself.
"""

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.runtime.tasks import Batches, Columns

# Spark limits an Arrow batch by its rows, so a bundle must stay small for a batch to do so.
BUNDLE_ROWS = 32


def bundled(columns: Columns) -> dict[str, pa.Array]:
    """A task's output columns as bundles."""
    rows = len(next(iter(columns.values())))
    ends = pa.array(np.append(np.arange(0, rows, BUNDLE_ROWS), rows), pa.int32())
    return {name: pa.ListArray.from_arrays(ends, pa.array(values)) for name, values in columns.items()}


def bundled_schema(rows: DataFrame) -> str:
    """The schema of the bundles of one of graphkit's own tables."""
    return ", ".join(f"{name} array<{kind}>" for name, kind in rows.dtypes)


def unbundled_batches(batches: Batches) -> Batches:
    """A task's input as plain rows, whether or not it is bundled. Nothing is copied."""
    for batch in batches:
        columns = [values.flatten() if pa.types.is_list(values.type) else values for values in batch.columns]
        yield pa.record_batch(columns, names=batch.schema.names)


def unbundled(bundles: DataFrame) -> DataFrame:
    """The plain rows. A column that is no array gives its value to each row of its bundle."""
    arrays = [field.name for field in bundles.schema if isinstance(field.dataType, T.ArrayType)]
    return bundles.select(F.inline(F.arrays_zip(*arrays)), *bundles.drop(*arrays).columns)
