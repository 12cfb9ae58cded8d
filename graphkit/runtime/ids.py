"""Users' ids as longs, and back.

Integers stand for themselves. Any other id becomes its rank among the graph's ids, so codes cannot
collide, do not depend on partitioning, and sort as the ids do: the smallest code is the smallest id.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.graph import Graph
from graphkit.runtime.bundles import unbundled
from graphkit.runtime.columns import column, edge_message, endpoints
from graphkit.runtime.failures import refuse
from graphkit.runtime.ranking import ranked
from graphkit.runtime.run import Run

_RANK_IN_ONE_TASK_EDGES = 1_000_000

_prepared: WeakKeyDictionary[Graph, Codes] = WeakKeyDictionary()


@dataclass(frozen=True)
class Codes:
    """A graph whose ids are longs.

    Attributes:
        edges: `src`, `dst` and the columns asked for. Lazy, and the user's input may change from
            one evaluation to the next: read it once, or keep it.
        listed: The vertex table's `id`s, repeats included, or None. Lazy too.
        names: The kept table of `name` and `rank`; None where ids are integers.
    """

    run: Run
    edges: DataFrame
    listed: DataFrame | None
    id_type: T.DataType
    names: DataFrame | None = None

    def edges_and_listed(self) -> DataFrame:
        """`src` and `dst` of the edges, with each listed vertex as a loop."""
        edges = self.edges.select("src", "dst")
        if self.listed is None:
            return edges
        return edges.union(self.listed.select(F.col("id").alias("src"), F.col("id").alias("dst")))

    def decode(self, frame: DataFrame, *columns: str) -> DataFrame:
        """`frame` with the codes in `columns` turned back into the user's ids."""
        if self.names is None:
            return _cast(frame, columns, self.id_type)
        return self._translate(frame, columns, "rank", "name")

    def unbundled_result(self, bundles: DataFrame, *columns: str) -> DataFrame:
        """What the call returns, decoded. Integer ids need no join, so their bundles are what is stored."""
        if self.names is None:
            return self.decode(unbundled(self.run.result(bundles)), *columns)
        return self.run.result(self.decode(unbundled(bundles), *columns))

    def encode(self, frame: DataFrame, *columns: str) -> DataFrame:
        """`frame` with the ids in `columns` as codes. Rows with an id that has no code are dropped."""
        if self.names is None:
            return _cast(frame, columns, T.LongType())
        return self._translate(frame, columns, "name", "rank")

    def _translate(self, frame: DataFrame, columns: tuple[str, ...], given: str, wanted: str) -> DataFrame:
        assert self.names is not None
        names = self.run.lookup(self.names)
        names = names.select(F.col(given).alias("_graphkit_given"), F.col(wanted).alias("_graphkit_wanted"))
        for name in columns:
            joined = frame.join(names, F.col(name) == F.col("_graphkit_given"), "inner")
            frame = joined.withColumn(name, F.col("_graphkit_wanted")).drop(*names.columns)
        return frame


def encode(run: Run, graph: Graph, **carried: Column) -> Codes:
    """The graph with long ids and only the edge columns in `carried`: `encode(run, graph, weight=...)`.

    The carried expressions see the user's own columns and ids. A null id is an error.
    """
    edges, listed = checked_edges(graph, **carried), checked_listed(graph)
    codes = Codes(run, edges, listed, graph.id_type)
    if not isinstance(graph.id_type, T.IntegralType):
        if graph in _prepared:
            if not carried:
                return replace(_prepared[graph], run=run)
            codes = replace(codes, names=_prepared[graph].names)
        else:
            with run.step("number ids"):
                edges, listed = run.keep(edges), None if listed is None else run.keep(listed)
                codes = replace(codes, names=_rank(run, edges, listed))
    coded_listed = None if listed is None else codes.encode(listed, "id")
    return replace(codes, edges=codes.encode(edges, "src", "dst"), listed=coded_listed)


def with_kept_edges(run: Run, graph: Graph) -> Graph:
    """A graph whose edges, with all their columns, can be read twice. A prepared graph is one already."""
    return graph if graph in _prepared else Graph(run.keep(graph.edges))


@contextmanager
def prepared(graph: Graph) -> Iterator[Graph]:
    """The same graph, read and numbered once for all the algorithms that run inside the block."""
    with Run("prepare", graph.edges.sparkSession) as run:
        listed = None if graph.listed is None else run.keep(graph.listed)
        ready = Graph(run.keep(graph.edges), listed, source=graph.source)
        codes = encode(run, ready)
        if codes.names is not None:
            _prepared[ready] = replace(codes, edges=run.keep(codes.edges))
        yield ready


def checked_edges(graph: Graph, **carried: Column) -> DataFrame:
    """`src` and `dst` as the user's ids, with the `carried` columns. Evaluating a null id is an error."""
    message = edge_message("lacks an end; mend or drop the row")
    ends = [_checked_id(graph, name, message) for name in ("src", "dst")]
    return graph.edges.select(*ends, *(value.alias(name) for name, value in carried.items()))


def checked_listed(graph: Graph) -> DataFrame | None:
    """The vertex table's `id`s as the user's own, if there is one. Evaluating a null id is an error."""
    if graph.listed is None:
        return None
    return graph.listed.select(_checked_id(graph, "id", F.lit("a vertex has no id; mend or drop the row")))


def _cast(frame: DataFrame, columns: tuple[str, ...], kind: T.DataType) -> DataFrame:
    casts = {name: F.col(name).cast(kind) for name in columns if frame.schema[name].dataType != kind}
    return frame.withColumns(casts) if casts else frame


def _checked_id(graph: Graph, name: str, message: Column) -> Column:
    value = column(name).cast(graph.id_type)
    missing = value.isNull()
    if isinstance(graph.id_type, T.FloatType | T.DoubleType):
        missing |= F.isnan(value)
    return refuse(missing, message, otherwise=value).alias(name)


def _rank(run: Run, edges: DataFrame, listed: DataFrame | None) -> DataFrame:
    """Sort the distinct ids and number them from 0. Rows are numbered only as they are being stored."""
    names = endpoints(edges, listed).toDF("name")
    if run.rows(edges) + (0 if listed is None else run.rows(listed)) > _RANK_IN_ONE_TASK_EDGES:
        return ranked(run, names, ["name"], "name")
    in_order = names.coalesce(1).sortWithinPartitions("name")
    return run.keep(in_order.select("name", F.monotonically_increasing_id().alias("rank")))
