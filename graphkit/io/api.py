"""Reading graphs, tables and text."""

import os
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from graphkit.graph import Graph
from graphkit.io.decoding.lines import Text
from graphkit.io.finding.graphalytics import graphalytics_pair
from graphkit.io.finding.sources import PathLike, reporting_damage, require_source
from graphkit.io.formats.adjacency import read_adjacency
from graphkit.io.formats.documents import read_document
from graphkit.io.formats.edge_list import read_edge_list
from graphkit.io.formats.metis import read_metis
from graphkit.io.formats.numbered import read_dimacs, read_matrix_market
from graphkit.io.formats.parsed import Parsed
from graphkit.io.formats.records import read_networkx_edges, read_ntriples
from graphkit.io.options import Columns, Reading
from graphkit.io.parsing.cell_types import reject_faults
from graphkit.io.tables import EDGES, TABLE, VALUES, VERTICES, Input
from graphkit.runtime.columns import column
from graphkit.runtime.host.session import session

_TEXT_READERS = {
    "edges": read_edge_list,
    "adjacency": read_adjacency,
    "networkx": read_networkx_edges,
    "mtx": read_matrix_market,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "ntriples": read_ntriples,
}


def read_graph(
    path: PathLike,
    *,
    spark: SparkSession | None = None,
    format: str | None = None,
    vertices: PathLike | None = None,
    separator: str | None = None,
    header: bool | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> Graph:
    """Read a graph from a file, a folder, a glob or a catalog table.

    Whatever is not given is guessed. `graph.source` says what was guessed, and a guess that the file
    cannot confirm is also a `GraphkitWarning`. Every row is checked before the call returns. Nothing
    is cached: the graph reads its files again when it is used.

    In text, ids become longs if all are integers written the usual way, and otherwise stay strings,
    so `007` and `7` differ. Parquet, ORC and tables keep their types.

    Args:
        path: Anything that Spark can reach, compressed with gzip, bzip2 or xz or not at all.
        spark: The session; by default, `graphkit.session()`.
        format: "edges", "adjacency", "networkx", "mtx", "metis", "dimacs", "ntriples", "jsonl",
            "parquet", "orc", "delta", "table", "gml", "graphml" or "pajek".
        vertices: A table of vertices and their attributes, which may add isolated ones.
        separator: One character, "tab", or "space" for any run of spaces and tabs.
        header: Whether the first row names the columns.
        columns: What the columns hold, in order (`["src", "label", "dst"]`, where "-" drops one) or by
            title or number (`{"src": "buyer", "dst": "seller"}`); or either as a string, as on the
            command line: "src,label,dst", "src=buyer,dst=seller".
        decimal: The decimal mark of weights, "." or ",".
        comment: The characters that start a comment line; "" for none. By default `#` and `%`.
        encoding: Any text encoding that Python knows. A byte-order mark overrides it.
        skip_bad_rows: Count malformed rows in `graph.source["skipped_rows"]` rather than stop.

    Raises:
        InputError: The file is missing, cut short, ambiguous or malformed. The message gives the
            file, the row and the remedy.

    Examples:
        >>> graph = read_graph("roads.csv", columns="src=from_city,dst=to_city,weight=km")  # doctest: +SKIP
    """
    spark = spark or session()
    reading = Reading(format, separator, header, columns, decimal, comment, encoding, skip_bad_rows)
    with reporting_damage(path):
        edge_path, companion = graphalytics_pair(spark, path)
        found = Input(spark, edge_path, reading)
        parsed = _ends_first(_parse(found))
    source = {"path": os.fspath(path), "format": found.format, **_findings(reading)}

    vertices = companion if vertices is None else vertices
    if vertices is None:
        return Graph(parsed.edges, parsed.vertices, source=source)
    of_vertices = Reading(comment=comment, encoding=encoding, decimal=decimal, skip_bad_rows=skip_bad_rows)
    with reporting_damage(vertices):
        listed = Input(spark, vertices, of_vertices).read_rows(VERTICES)
    source["vertices"] = {"path": os.fspath(vertices), "guessed": of_vertices.guessed}
    source["skipped_rows"] += of_vertices.skipped_rows
    source["warnings"] += of_vertices.doubts
    return Graph(*_joined(parsed, listed), source=source)


def read_table(path: PathLike, *, spark: SparkSession | None = None, **options: Any) -> DataFrame:
    """Read delimited text, JSON Lines, Parquet, ORC or a catalog table.

    The options are those of `read_graph`, but for `vertices`. Comments may stand only at the top.
    A column of text becomes longs if all its values are canonical integers, and otherwise stays text,
    so values that differ in the file differ in the table. Unnamed columns are `column1`, `column2`, ...
    """
    with reporting_damage(path):
        return Input(spark or session(), path, Reading(**options)).read_rows(TABLE)


def read_vertex_values(path: PathLike, *, spark: SparkSession | None = None, **options: Any) -> DataFrame:
    """Read one value for each vertex, such as its true community, as the columns `id` and `value`.

    These are the columns so named (or `vertex`, `node`; `community`, `block`, `label` and the like),
    else the first two. The options are those of `read_table`.
    """
    with reporting_damage(path):
        return Input(spark or session(), path, Reading(**options)).read_rows(VALUES).select("id", "value")


def read_lines(
    path: PathLike,
    *,
    spark: SparkSession | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> DataFrame:
    """Read text as one column, `line`, decompressed and decoded as `read_graph` would."""
    reading = Reading(encoding=encoding, skip_bad_rows=skip_bad_rows)
    with reporting_damage(path):
        text = Text(require_source(spark or session(), path), reading)
        text.confirm_encoding()
        lines = text.lines().withColumn("fault", text.fault())
        reject_faults(lines, lines.agg(F.count("fault")).collect()[0][0], reading)
    return (lines.where(F.col("fault").isNull()) if reading.skipped_rows else lines).select("line")


def _parse(found: Input) -> Parsed:
    if found.format in _TEXT_READERS:
        return _TEXT_READERS[found.format](found.text)
    if found.format in ("gml", "graphml", "pajek"):
        return read_document(found.source, found.format, found.reading)
    return Parsed(found.read_rows(EDGES))


def _ends_first(parsed: Parsed) -> Parsed:
    others = [column(name) for name in parsed.edges.columns if name not in ("src", "dst")]
    return Parsed(parsed.edges.select("src", "dst", *others), parsed.vertices)


def _findings(reading: Reading) -> dict[str, Any]:
    return {"guessed": reading.guessed, "skipped_rows": reading.skipped_rows, "warnings": reading.doubts}


def _joined(parsed: Parsed, listed: DataFrame) -> tuple[DataFrame, DataFrame]:
    """The edges and all the vertices, with ids of one type: strings if either file has any."""
    edges, own = parsed.edges, parsed.vertices
    if "string" in (dict(edges.dtypes)["src"], dict(listed.dtypes)["id"]):
        edges = edges.withColumns({end: F.col(end).cast("string") for end in ("src", "dst")})
        listed = listed.withColumn("id", F.col("id").cast("string"))
        own = None if own is None else own.withColumn("id", F.col("id").cast("string"))
    if own is None:
        return edges, listed
    replaced = [name for name in own.columns if name != "id" and name in listed.columns]
    return edges, listed.join(own.drop(*replaced), "id", "full")
