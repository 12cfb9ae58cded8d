"""Any source of rows and columns as a DataFrame, with the columns named for what the table holds."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from pyspark.sql import DataFrame, SparkSession

from graphkit.errors import InputError
from graphkit.io import columns
from graphkit.io.decoding.lines import Text
from graphkit.io.finding.sources import PathLike, Source, find_source, not_found
from graphkit.io.formats import columnar
from graphkit.io.formats.detection import checked_format, format_by_content, format_by_name
from graphkit.io.formats.records import json_cells
from graphkit.io.layout.guessing import guess_layout
from graphkit.io.options import Reading
from graphkit.io.parsing import cell_types as cells
from graphkit.io.parsing.delimited import read_delimited

TYPED_FORMATS = ("parquet", "orc", "delta", "table")


@dataclass(frozen=True)
class Contents:
    """What a table is expected to hold."""

    holds: str
    names: Callable[[Sequence[str] | None, list[list[str]], int, Reading], columns.Names]
    kinds: Callable[[Sequence[str]], Mapping[str, cells.Kind]]
    ids: tuple[str, ...]
    empty: str
    """The schema of a file with nothing in it."""


EDGES = Contents("edges", columns.edge_names, cells.edge_kinds, ("src", "dst"), "src long, dst long")
VERTICES = Contents(
    "vertices", partial(columns.vertex_names, roles=["id"]), cells.vertex_kinds, ("id",), "id long"
)
VALUES = Contents(
    "values",
    partial(columns.vertex_names, roles=["id", "value"]),
    cells.vertex_kinds,
    ("id",),
    "id long, value long",
)
TABLE = Contents("table", columns.table_names, cells.table_kinds, (), "column1 string")


class Input:
    """A path or a catalog table, and its format."""

    def __init__(self, spark: SparkSession, path: PathLike, reading: Reading) -> None:
        self.spark, self.reading = spark, reading
        given = checked_format(reading.format) if reading.format else None
        found = None if given == "table" else find_source(spark, path)
        self.path = os.fspath(path)
        if found is None:
            if given != "table" and not columnar.is_table(spark, self.path):
                raise not_found(path)
            self.format = "table"
            return
        self.source: Source = found
        self.format = given or format_by_name(found) or self._format_of_text()

    @cached_property
    def text(self) -> Text:
        return Text(self.source, self.reading)

    def _format_of_text(self) -> str:
        """Options that only delimited text has are themselves a sign of it."""
        format = format_by_content(self.source, self.text.head)
        return "edges" if format == "adjacency" and self.reading.columns is not None else format

    def read_rows(self, contents: Contents) -> DataFrame:
        if self.format in TYPED_FORMATS:
            return self._read_typed(contents)
        if self.format == "jsonl":
            return self._read_json(contents)
        if self.format not in ("edges", "adjacency"):
            raise InputError(f"{self.path} is in the graph format {self.format}, not a table; see --format")
        layout = guess_layout(self.text.head, self.reading, holds=contents.holds, name=self.path)
        names = contents.names(layout.header, layout.rows, layout.width, self.reading)
        return read_delimited(self.text, layout, names, contents.kinds).frame

    def _read_typed(self, contents: Contents) -> DataFrame:
        if self.format == "table":
            table = columnar.load_table(self.spark, self.path)
        else:
            table = columnar.load_files(self.source, self.format)
        table = columnar.renamed(table, contents.names(table.columns, [], len(table.columns), self.reading))
        return (
            columnar.without_empty_ids(table, contents.ids, self.path, self.reading)
            if contents.ids
            else table
        )

    def _read_json(self, contents: Contents) -> DataFrame:
        lines, values, fault = json_cells(self.text)
        if not values:
            faulty = lines.withColumn("fault", fault)
            cells.reject_faults(faulty, faulty.where(fault.isNotNull()).count(), self.reading)
            return self.spark.createDataFrame([], contents.empty)
        names = contents.names([*values], [], len(values), self.reading)
        kept = {name: value for name, value in zip(names, values.values(), strict=True) if name}
        return cells.settle(lines, [*kept.values()], contents.kinds([*kept]), fault, self.reading).frame
