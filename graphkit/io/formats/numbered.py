"""Matrix Market, DIMACS and PACE: a line that gives the size, then an edge a line between vertices 1 to n."""

import re

from pyspark.sql import functions as F

from graphkit.errors import InputError
from graphkit.io.decoding.lines import Text
from graphkit.io.formats.parsed import Parsed, check_size
from graphkit.io.layout.guessing import Layout
from graphkit.io.layout.splitting import BLANKS, Splitter
from graphkit.io.options import excerpt
from graphkit.io.parsing.cell_types import edge_kinds
from graphkit.io.parsing.delimited import read_delimited

_COUNT = r"([0-9]{1,18})"
DIMACS_PROBLEM = re.compile(rf"\s*p\s+[A-Za-z]\w*\s+{_COUNT}\s+{_COUNT}\s*")
DIMACS_COMMENT = r"\s*c(?:\s.*)?"


def read_matrix_market(text: Text) -> Parsed:
    """Each stored entry is an edge. The columns of a matrix that is not square are vertices of their own."""
    path = text.source.only_file("Matrix Market").path
    banner = next((line for line in text.head if line.strip()), "").lower().split()
    if len(banner) < 4 or banner[0].lstrip("%") != "matrixmarket":
        raise InputError(f"{path} does not start with %%MatrixMarket; pass --format to say what it is")
    if banner[2] != "coordinate" or banner[3] == "complex":
        raise InputError(
            f"{path} is a Matrix Market {' '.join(banner[2:4])} file, not a graph; "
            "a graph is a coordinate matrix of pattern, integer or real entries"
        )
    names = ["src", "dst"] if banner[3] == "pattern" else ["src", "dst", "weight"]
    size_line = re.compile(rf"\s*{_COUNT}\s+{_COUNT}\s+{_COUNT}\s*")
    layout, (rows, columns, entries) = _layout(text, r"\s*%.*", size_line, "rows columns entries")
    layout.width, layout.limits = len(names), (rows, columns)
    table = read_delimited(text, layout, names, edge_kinds)
    check_size(path, table.rows, entries, "entries")
    if rows == columns:
        return Parsed(table.frame, text.source.spark.range(1, rows + 1))
    text.reading.doubt(f"{path} is not square: its columns became the vertices from {rows + 1:,} up")
    edges = table.frame.withColumn("dst", F.col("dst") + rows)
    return Parsed(edges, text.source.spark.range(1, rows + columns + 1))


def read_dimacs(text: Text) -> Parsed:
    """`p kind n m`, then `a u v w`, `e u v` or, in PACE's form, `u v`. Lines `n id ...` are passed over."""
    path = text.source.only_file("DIMACS").path
    layout, (vertices, edges) = _layout(text, rf"{DIMACS_COMMENT}|\s*n\s.*", DIMACS_PROBLEM, "p kind n m")
    first = layout.rows[0] if layout.rows else ["1", "1"]
    layout.tag = first[0] if first[0] in ("a", "e") else None
    tags: list[str | None] = [None] if layout.tag else []
    values = min(max(map(len, layout.rows[:1]), default=2) - len(tags), 5)
    # An arc of a minimum-cost flow problem has two bounds before its cost.
    names = tags + (
        ["src", "dst", "low", "capacity", "weight"]
        if values == 5
        else ["src", "dst", "weight"][: max(values, 2)]
    )
    layout.width, layout.limits = len(names), (vertices, vertices)
    table = read_delimited(text, layout, names, edge_kinds)
    check_size(path, table.rows, edges, "edges")
    return Parsed(table.frame, text.source.spark.range(1, vertices + 1))


def _layout(text: Text, comment: str, size_line: re.Pattern[str], form: str) -> tuple[Layout, list[int]]:
    """The layout, but for its width, and the numbers on the line that gives the size."""
    layout = Layout(Splitter(BLANKS), 0, comment, [])
    lines = [line for line in text.head if not re.fullmatch(layout.ignored, line)]
    size = size_line.fullmatch(lines[0]) if lines else None
    if size is None:
        found = excerpt(lines[0]) if lines else "nothing"
        raise InputError(f"{text.source.path}: expected the size as '{form}' but found {found}; see --format")
    layout.above, layout.sample = lines[:1], lines[1:]
    return layout, [*map(int, size.groups())]
