"""Files that only Spark's jobs see, as over Spark Connect. They can be read, and not changed."""

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from graphkit.runtime.host.files.base import Entry, Files, as_os_errors, spark_path


class FilesThroughSpark(Files):
    """Reads with Spark's binary file source, which shows neither empty nor hidden files."""

    _LARGEST_WHOLE_FILE = 1 << 28

    def __init__(self, spark: SparkSession) -> None:
        self._spark = spark

    def entry(self, path: str) -> Entry | None:
        found = self.match(spark_path(path))
        if not found:
            return None
        is_file = len(found) == 1 and found[0].path.endswith(path.partition(":")[2].lstrip("/") or path)
        return Entry(path, found[0].size) if is_file else Entry(path, 0, is_folder=True)

    @as_os_errors()
    def match(self, pattern: str) -> list[Entry]:
        reader = self._spark.read.format("binaryFile").option("recursiveFileLookup", True)
        try:
            rows = reader.load(pattern).select("path", "length").collect()
        except AnalysisException as error:
            if "PATH_NOT_FOUND" not in str(error):
                raise
            return []
        return [Entry(path, size) for path, size in sorted(rows)]

    def children(self, folder: str) -> list[Entry]:
        """Every file below the folder, however deep."""
        return self.match(spark_path(folder))

    @as_os_errors()
    def read(self, path: str, start: int, length: int) -> bytes:
        file = self._spark.read.format("binaryFile").load(spark_path(path))
        if file.select("length").collect()[0][0] <= self._LARGEST_WHOLE_FILE:
            return bytes(file.select(F.substring("content", start + 1, length)).collect()[0][0])
        if start:
            return b""
        # The text source streams, and leaves the bytes between line feeds as they are (but decompresses).
        lines = self._spark.read.text(spark_path(path), lineSep="\n").limit(length // 16)
        return b"".join(row[0] + b"\n" for row in lines.select(F.col("value").cast("binary")).collect())
