"""From a path to what is to be read there, which may lie inside an archive or a workbook."""

import os
import re
import zipfile
from dataclasses import replace

from pyspark.sql import SparkSession

from graphkit.errors import InputError
from graphkit.io.finding import archives, workbooks
from graphkit.io.finding.sources import PathLike, Source, find_source
from graphkit.io.options import Reading

_INSIDE = re.compile(r"(.*?\.(?:zip|xlsx|xlsm))/(.+)", re.IGNORECASE)


def find_data(spark: SparkSession, path: PathLike, reading: Reading, holds: str) -> Source | None:
    """The files at `path`, or None if nothing is there. `data.zip/NAME` and `book.xlsx/SHEET` name a part."""
    source, part = find_source(spark, path), None
    if source is None and (inside := _INSIDE.fullmatch(os.fspath(path))):
        source, part = find_source(spark, inside[1]), inside[2]
    if source is None:
        return None
    source = replace(source, path=os.fspath(path))
    if archives.is_archive(source):
        with archives.reporting_bad_archive(source.path):
            archive = zipfile.ZipFile(archives.seekable(source))
            if workbooks.is_workbook(source.path, archive):
                return workbooks.sheet_as_text(source, archive, part or reading.sheet, reading, holds)
        source, part = archives.members(source, archive, part), None
    if reading.sheet is not None:
        raise InputError(
            f"{source.path} is not an Excel workbook, so it has no sheet {reading.sheet!r}; drop --sheet"
        )
    return source if part is None else None
