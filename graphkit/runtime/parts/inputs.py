"""What an algorithm on parts reads: the edges with their weights and parts, and the vertices that have a role."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from graphkit.errors import InputError
from graphkit.runtime.bundles import unbundled
from graphkit.runtime.ids import Codes, encode
from graphkit.runtime.ids.codes import Tables
from graphkit.runtime.parts.part import LISTED, SOURCE, refuse_source
from graphkit.runtime.parts.placement import BUCKETS
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import column, endpoints, find_column, union_of
from graphkit.runtime.tables.vertex_lists import End, Vertices, read_end


@dataclass(frozen=True)
class Input:
    """A graph and its sources as codes. All the tables are lazy.

    Attributes:
        edges: `src`, `dst`, and where the graph has them `weight` and the `bucket` of the edge's part.
            They may be bundled.
        sources: Their `id`s, repeats included, or None.
    """

    codes: Codes
    edges: DataFrame
    sources: End | None
    directed: bool

    @property
    def weight_type(self) -> Any:
        """NumPy's type for the weights, if there are any."""
        return {"bigint": np.int64, "double": np.float64}.get(
            dict(unbundled(self.edges).dtypes).get("weight", "")
        )

    def roles(self) -> DataFrame | None:
        """`id` and `role` of the listed vertices and the sources, if there are any."""
        sources = None if self.sources is None else self.sources.ids
        tables = [
            table.select("id", F.lit(role).cast("tinyint").alias("role"))
            for table, role in ((self.codes.listed, LISTED), (sources, SOURCE))
            if table is not None
        ]
        return union_of(tables) if tables else None

    def as_tables(self) -> tuple[DataFrame, DataFrame]:
        """For rounds without kernels, both kept: `src`, `dst` and `weight` of arcs; `id` and `is_source`."""
        run, edges = self.codes.run, unbundled(self.edges)
        edges = edges.select("src", "dst", F.col("weight") if "weight" in edges.columns else F.lit(1))
        arcs = edges = run.keep(edges.toDF("src", "dst", "weight"))
        if not self.directed:
            arcs = edges.union(edges.where("src != dst").select("dst", "src", "weight"))
        vertices = endpoints(edges, self.codes.listed).withColumn("is_vertex", F.lit(True))
        sources = vertices.limit(0) if self.sources is None else self.sources.ids
        sources = sources.select("id", F.lit(True).alias("is_source")).distinct()
        vertices = run.keep(vertices.join(sources, "id", "full").fillna(False))
        if stray := vertices.where("not is_vertex").first():
            refuse_source(stray["id"])
        return arcs, vertices.drop("is_vertex")


def read_input(run: Run, graph: Tables, weight: Column | None, sources: Vertices, directed: bool) -> Input:
    """Number the ids. A column called `partition` gives the parts."""
    if isinstance(sources, Mapping):
        raise InputError("sources must be a list or a DataFrame of ids; all sources count alike")
    carried = {} if weight is None else {"weight": weight}
    if name := find_column(graph.edges, "partition"):
        carried["bucket"] = _bucket_of_part(graph.edges, name)
    codes = encode(run, graph, **carried)
    return Input(codes, codes.for_kernels(), _coded_sources(codes, graph, sources), directed)


def _bucket_of_part(edges: DataFrame, name: str) -> Column:
    """The bucket for the part in the column `name`. Any value may name a part, null too."""
    kind, part = edges.schema[name].dataType, column(name)
    number = (
        F.coalesce(part, F.lit(-1)) if isinstance(kind, T.IntegralType) else F.xxhash64(part.cast("string"))
    )
    return (BUCKETS + F.pmod(number, F.lit(BUCKETS))).cast("int")


def _coded_sources(codes: Codes, graph: Tables, sources: Vertices) -> End | None:
    """An integer is its own code, vertex or not, so those are checked later, when they meet the edges."""
    run, are_integers = codes.run, isinstance(graph.id_type, T.IntegralType)
    given = read_end(run, T.LongType() if are_integers else graph.id_type, "sources", sources)
    if given is None or are_integers:
        return given
    coded = run.keep(codes.encode(given.ids, "id"))
    if run.rows(coded) < given.count and (stray := given.ids.subtract(codes.decode(coded, "id")).first()):
        refuse_source(stray["id"])
    return End(coded, run.rows(coded))
