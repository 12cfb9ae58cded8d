"""Graphalytics keeps a graph in two files side by side: NAME.e, an edge list, and NAME.v, its vertices."""

import os
import re

from pyspark.sql import SparkSession

from graphkit.io.finding.sources import PathLike, check_path, is_data
from graphkit.runtime.host.files import locate

_EITHER = re.compile(r"(.*)\.[ev](\.gz|\.bz2|\.xz)?")


def graphalytics_pair(spark: SparkSession, path: PathLike) -> tuple[PathLike, str | None]:
    """The edge file and the vertex file, if `path` is one of a pair or their folder; else `path` and None."""
    check_path(path)
    system, absolute = locate(spark, path)
    entry = system.entry(absolute)
    named = os.fspath(path)
    if entry and entry.is_folder:
        names = [child.name for child in system.children(absolute) if is_data(child)]
        edge_files = [name for name in names if re.fullmatch(r".*\.e(\.gz|\.bz2|\.xz)?", name)]
        named = f"{named.rstrip('/')}/{edge_files[0]}" if len(edge_files) == 1 else ""
    either = _EITHER.fullmatch(named)
    if entry is None or either is None:
        return path, None
    edges, vertices = (f"{either[1]}.{letter}{either[2] or ''}" for letter in "ev")
    is_pair = all(system.entry(locate(spark, each)[1]) for each in (edges, vertices))
    return (edges, vertices) if is_pair else (path, None)
