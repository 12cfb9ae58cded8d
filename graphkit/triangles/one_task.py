"""Triangles of a graph whose ids are not integers, in the one task that numbers them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from graphkit.runtime.arrays import Array
from graphkit.runtime.ids import Codes
from graphkit.runtime.tasks import Columns
from graphkit.triangles import findings
from graphkit.triangles.kernels import Triple, make_block


@dataclass(frozen=True)
class OneTask:
    """The search of a graph that `fits`. Its tables are stored, and have the user's own ids."""

    codes: Codes

    def count(self) -> int:
        """How many triangles there are."""
        counts = self.codes.in_one_task(partial(_count, self.codes.run.sizing.cores), "triangles long")
        return sum(row["triangles"] for row in counts.collect())

    def triangles(self) -> DataFrame:
        """`a` < `b` < `c`."""
        return self.codes.in_one_task(_list, findings.CORNERS_SCHEMA, "a", "b", "c")

    def vertices(self) -> DataFrame:
        """`id`, `triangles` and `degree`."""
        tally = partial(_tally, self.codes.run.sizing.cores)
        return self.codes.in_one_task(tally, findings.VERTICES_SCHEMA, "id", listed=True)


def _count(cores: int | None, src: Array, dst: Array) -> Columns:
    return {"triangles": np.array([Triple([make_block(src, dst)] * 3).count(cores)])}


def _list(src: Array, dst: Array) -> Iterator[Columns]:
    return map(findings.as_columns, Triple([make_block(src, dst)] * 3).batches())


def _tally(cores: int | None, src: Array, dst: Array) -> Columns:
    block = make_block(src, dst)
    triple = Triple([block] * 3)
    triangles = np.zeros(int(block.ids[-1]) + 1, np.int64)  # the codes are dense
    triangles[triple.ids] = triple.per_vertex(cores)
    return {
        "id": block.ids.astype(np.int64),
        "triangles": triangles[block.ids],
        "degree": block.degrees.astype(np.int64),
    }
