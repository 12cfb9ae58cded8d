"""Files that Spark cannot open by a path: the members of an archive, and text made on the driver."""

import gzip
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from pyspark.sql import DataFrame

from graphkit.io.finding.sources import Source
from graphkit.runtime.host.files import Entry, Files
from graphkit.runtime.tables.frames import from_pandas


class Packed(Files):
    """The driver reads the start of these files, and one task unpacks them."""

    def contents(self, source: Source, files: Sequence[Entry]) -> tuple[DataFrame, list[str]]:
        """One row of a path and its bytes; and, if those are a zip archive, the members that `files` are."""
        raise NotImplementedError


class _InMemory(Packed):
    def __init__(self, data: bytes) -> None:
        self._data = data

    def read(self, path: str, start: int, length: int) -> bytes:
        return self._data[start : start + length]

    def contents(self, source: Source, files: Sequence[Entry]) -> tuple[DataFrame, list[str]]:
        return from_pandas(source.spark, pd.DataFrame({"path": [files[0].path], "content": [self._data]})), []


def rewritten(source: Source, text: str) -> Source:
    """`source` with `text` in place of its contents, so that a sheet is read as its CSV would be."""
    data = gzip.compress(text.encode("utf-8-sig", "replace"), compresslevel=1)
    return replace(source, system=_InMemory(data), files=(Entry(source.path, len(data)),), folder=None)
