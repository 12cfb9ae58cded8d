"""A graph whose ids are longs, called codes.

Integers stand for themselves. Any other id becomes its rank among the graph's ids, so codes cannot
collide, do not depend on partitioning, and sort as the ids do: the smallest code is the smallest id.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.runtime.bundles import bundled_schema, in_one_bundled_task, is_bundled, unbundled
from graphkit.runtime.failures import refuse
from graphkit.runtime.ids.blocks import Piece, Table
from graphkit.runtime.ids.numbering import Numbering
from graphkit.runtime.ids.spelling import Spelling
from graphkit.runtime.letters import joined
from graphkit.runtime.run import TINY_ROWS, Run
from graphkit.runtime.tables.columns import column, edge_message
from graphkit.runtime.tasks import Task, outputs, shaped


class Tables(Protocol):
    """What the runtime reads of a `Graph`."""

    edges: DataFrame
    listed: DataFrame | None
    id_type: T.DataType
    is_stored: bool
    numbering: Numbering | None


def is_tiny(run: Run, graph: Tables) -> bool:
    """Whether the graph is stored, and so small that planning a task on all of it takes longer than the task."""
    tables = (table for table in (graph.edges, graph.listed) if table is not None)
    return graph.is_stored and 0 < sum(map(run.rows, tables)) <= min(TINY_ROWS, run.task_edges)


def encode(run: Run, graph: Tables, **carried: Column) -> Codes:
    """The graph with long ids and only the edge columns in `carried`: `encode(run, graph, weight=...)`.

    The carried expressions see the user's own columns and ids. A null id is an error.
    """
    edges, listed = checked_edges(graph, **carried), checked_listed(graph)
    if isinstance(graph.id_type, T.IntegralType):
        listed = None if listed is None else _cast(listed, ("id",), T.LongType())
        edges = _cast(edges, ("src", "dst"), T.LongType())
        return Codes(run, graph.id_type, edges, listed, _is_tiny=is_tiny(run, graph))
    numbering = None if carried else graph.numbering
    if numbering is None:
        spelling = Spelling.of(graph.id_type)
        rows = edges.withColumns({end: spelling.carried(F.col(end)) for end in ("src", "dst")})
        if listed is not None:
            vertices = listed.select(spelling.carried(F.col("id")).alias("src"))
            rows = rows.unionByName(vertices, allowMissingColumns=True)
        with run.step("number ids"):
            numbering = Numbering(run, rows, spelling)
    return Codes(run, graph.id_type, edges, listed, numbering)


@dataclass(frozen=True)
class Codes:
    """What `encode` returns. Its tables are lazy, and the user's input may change from one evaluation to the
    next: read each once, or keep it. `numbering` is None where the ids are integers."""

    run: Run
    id_type: T.DataType
    _edges: DataFrame
    _listed: DataFrame | None
    numbering: Numbering | None = None
    _is_tiny: bool = False

    @property
    def edges(self) -> DataFrame:
        """`src`, `dst` and the carried columns."""
        return unbundled(self.for_kernels())

    @property
    def listed(self) -> DataFrame | None:
        """The vertex table's `id`s, perhaps with repeats; or None."""
        if self.numbering is None or self._listed is None:
            return self._listed
        return unbundled(self.numbering.map_pieces(_listed_ids, "id array<long>"))

    def edges_and_listed(self) -> DataFrame:
        """The edges, with each listed vertex as a loop whose carried columns are 0."""
        return unbundled(self.for_kernels(listed=True))

    def for_kernels(self, *, listed: bool = False) -> DataFrame:
        """`edges`, or `edges_and_listed()`, as plain rows or as bundles, whichever costs less."""
        edges = self._edges
        if self.numbering is not None:
            schema = bundled_schema(edges, src="long", dst="long")
            return self.numbering.map_pieces(Piece.with_loops if listed else _only_edges, schema)
        if self._listed is None or not listed:
            return edges
        zeros = (F.lit(0).cast(field.dataType) for field in edges.schema.fields[2:])
        return edges.union(self._listed.select("id", "id", *zeros))

    @property
    def fits(self) -> bool:
        """Whether it is known that one task may hold the graph, so that `in_one_task` can be used."""
        numbering = self.numbering
        if numbering is None:
            return self._is_tiny
        return (
            numbering.spelling.keeps_order
            and numbering.is_small
            and 0 < numbering.rows <= self.run.task_edges
        )

    @property
    def rows_past_a_task(self) -> int | None:
        """The rows, if numbering has shown that the vertices exceed a task, so that no shrinking can fit them."""
        numbering = self.numbering
        if numbering is None or numbering.is_small or numbering.count <= self.run.task_edges:
            return None
        return numbering.rows

    def in_one_task(self, task: Task, schema: str, *named: str, listed: bool = False) -> DataFrame:
        """What the call returns, where the graph `fits`: one task numbers it, solves it and names the rows.

        `task` takes the columns of `for_kernels`. It returns those of `schema`, with codes in the `named` ones.
        """
        if self.numbering is None:
            return self.result(in_one_bundled_task(self.for_kernels(listed=listed), task, schema), *named)
        shape = shaped(self.run.spark, schema)
        solved = self.numbering.in_one_task(partial(_solve, task, listed), self._schema(shape, named), named)
        return self._stored(solved, named)

    def result(self, frame: DataFrame, *named: str) -> DataFrame:
        """What the call returns: the rows or bundles of `frame`, stored, with ids for the codes in `named`.

        Kernels look the ids up, so `frame` may have a row or two for each edge. For more, use `decode`.
        """
        if self.numbering is None:
            rows = self.run.bundled_result(frame) if is_bundled(frame) else self.run.result(frame)
            return _cast(rows, named, self.id_type)
        rows = unbundled(frame)
        if not self.numbering.spelling.keeps_order:
            return self.run.result(self.decode(rows, *named))
        return self._stored(self.numbering.name(self.run, frame, self._schema(rows, named), named), named)

    def decode(self, frame: DataFrame, *columns: str) -> DataFrame:
        """`frame` with the codes in `columns` turned back into the user's ids, by a join."""
        if self.numbering is None:
            return _cast(frame, columns, self.id_type)
        return self._translate(frame, columns, "rank", "name")

    def encode(self, frame: DataFrame, *columns: str) -> DataFrame:
        """`frame` with the ids in `columns` as codes, by a join. Rows with an id that has no code are dropped."""
        if self.numbering is None:
            return _cast(frame, columns, T.LongType())
        return self._translate(frame, columns, "name", "rank")

    def _translate(self, frame: DataFrame, columns: tuple[str, ...], given: str, wanted: str) -> DataFrame:
        assert self.numbering is not None
        names = self.run.lookup(self.numbering.names)
        names = names.select(F.col(given).alias("_graphkit_given"), F.col(wanted).alias("_graphkit_wanted"))
        for name in columns:
            both = frame.join(names, F.col(name) == F.col("_graphkit_given"), "inner")
            frame = both.withColumn(name, F.col("_graphkit_wanted")).drop(*names.columns)
        return frame

    def _schema(self, rows: DataFrame, named: tuple[str, ...]) -> str:
        return bundled_schema(rows, **dict.fromkeys(named, Spelling.of(self.id_type).carrier.simpleString()))

    def _stored(self, bundles: DataFrame, named: tuple[str, ...]) -> DataFrame:
        rows, restored = self.run.bundled_result(bundles), Spelling.of(self.id_type).restored
        return rows.select(
            *(restored(F.col(name)).alias(name) if name in named else name for name in rows.columns)
        )


def checked_edges(graph: Tables, **carried: Column) -> DataFrame:
    """`src` and `dst` as the user's ids, with the `carried` columns. Evaluating a null id is an error."""
    message = edge_message("lacks an end; mend or drop the row")
    ends = [_checked_id(graph, name, message) for name in ("src", "dst")]
    return graph.edges.select(*ends, *(value.alias(name) for name, value in carried.items()))


def checked_listed(graph: Tables) -> DataFrame | None:
    """The vertex table's `id`s as the user's own, if there is one. Evaluating a null id is an error."""
    if graph.listed is None:
        return None
    return graph.listed.select(_checked_id(graph, "id", F.lit("a vertex has no id; mend or drop the row")))


def _cast(frame: DataFrame, columns: tuple[str, ...], kind: T.DataType) -> DataFrame:
    casts = {name: F.col(name).cast(kind) for name in columns if frame.schema[name].dataType != kind}
    return frame.withColumns(casts) if casts else frame


def _checked_id(graph: Tables, name: str, message: Column) -> Column:
    value = column(name).cast(graph.id_type)
    missing = value.isNull()
    if isinstance(graph.id_type, T.FloatType | T.DoubleType):
        missing |= F.isnan(value)
    return refuse(missing, message, otherwise=value).alias(name)


def _only_edges(piece: Piece) -> Table:
    return piece.edges


def _listed_ids(piece: Piece) -> Table:
    return {"id": piece.listed}


def _solve(task: Task, listed: bool, pieces: list[Piece]) -> Iterable[Table]:
    tables = [piece.with_loops() if listed else piece.edges for piece in pieces]
    pieces.clear()
    whole = {name: joined([pa.array(table.pop(name)) for table in tables]) for name in list(tables[0])}
    return map(dict, outputs(task, whole)) if len(whole["src"]) else []
