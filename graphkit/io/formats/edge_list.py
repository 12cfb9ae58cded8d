"""Edge lists: SNAP, KONECT, CSV and TSV, Gephi, head-relation-tail triples."""

import re

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.io.columns import ENDS, Names, edge_names
from graphkit.io.decoding.lines import Text
from graphkit.io.formats.parsed import Parsed, check_size
from graphkit.io.layout.guessing import Layout, guess_layout
from graphkit.io.parsing.cell_types import Table, edge_kinds
from graphkit.io.parsing.declared_sizes import (
    apply_count_lines,
    comments_on_top,
    declared_edges,
    take_first_row_as_counts,
)
from graphkit.io.parsing.delimited import read_delimited

_FEW_LABELS = 20
"""A column of numbers may be labels if each value is shared by this many vertices, on average."""


def read_edge_list(text: Text) -> Parsed:
    path, reading = text.source.path, text.reading
    layout = guess_layout(text.head, reading, holds="edges", name=path)
    names = edge_names(layout.header, layout.rows, layout.width, reading)
    table = read_delimited(text, layout, names, edge_kinds)
    if take_first_row_as_counts(table, layout, text):
        table = read_delimited(text, layout, names, edge_kinds)
    if _has_numbered_labels(table, layout, text):
        reading.doubt(
            f"{path}: took the columns for src, label, dst, since the second has few values and the others "
            "share theirs; pass --columns to say what they are"
        )
        reading.guess("columns", {"src": 1, "label": 2, "dst": 3})
        reading.guessed.pop("decimal", None)
        labels = F.col("dst").cast("string").alias("label")
        table = Table(table.frame.select("src", F.col("weight").alias("dst"), labels), table.rows)
    _doubt_ids_saved_as_decimals(layout, names, text)

    comments = comments_on_top(text.head)
    check_size(path, table.rows, declared_edges(comments), "edges", exact=False)
    if comments and re.match(r"%\s*bip\b", comments[0]):
        return Parsed(_with_sides_apart(table.frame, text))
    return Parsed(table.frame, apply_count_lines(table, layout, text))


def _doubt_ids_saved_as_decimals(layout: Layout, names: Names, text: Text) -> None:
    """pandas writes 7 as 7.0 in a column with a gap, and Excel rounds a long id to 1.23E+19."""
    ids = (cell for row in layout.rows for name, cell in zip(names, row, strict=False) if name in ENDS)
    if odd := next(
        (each for each in ids if re.fullmatch(r"[0-9]+[.,](?:0+|[0-9]+[eE]\+[0-9]+)", each)), None
    ):
        text.reading.doubt(
            f"{text.source.path}: ids such as {odd!r} stay text, and match no whole number; "
            "if they were integers, save them as such"
        )


def _has_numbered_labels(table: Table, layout: Layout, text: Text) -> bool:
    """Whether three unnamed columns of integers are triples, rather than edges with their weights."""
    is_unnamed = text.reading.columns is None and layout.header is None
    if not is_unnamed or table.frame.dtypes != [(name, "bigint") for name in ("src", "dst", "weight")]:
        return False
    rows = [row for row in layout.rows if len(row) == 3]
    if _FEW_LABELS * len({row[1] for row in rows}) > 2 * len({row[2] for row in rows}):
        return False
    ends = table.frame.select("*", F.explode(F.array("src", "weight")).alias("either"))
    first, second, third, either = ends.agg(*map(F.approx_count_distinct, ends.columns)).collect()[0]
    return _FEW_LABELS * second <= min(first, third) and either <= 0.75 * (first + third)


def _with_sides_apart(edges: DataFrame, text: Text) -> DataFrame:
    """KONECT numbers each side of a bipartite graph from 1, so the second side moves up past the first."""
    if dict(edges.dtypes)["src"] != "bigint":
        return edges
    offset = edges.agg(F.max("src")).collect()[0][0] or 0
    text.reading.doubt(f"{text.source.path} is bipartite: added {offset:,} to the ids of its second side")
    return edges.withColumn("dst", F.col("dst") + offset)
