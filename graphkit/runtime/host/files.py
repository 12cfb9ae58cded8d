"""Files on any path that Spark can reach.

Local paths go through Python, and all others through Hadoop's FileSystem. Spark Connect has no JVM
on this side: there, a path that the client cannot see is read through Spark jobs and cannot be written.
"""

import glob
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from graphkit.runtime.host.platform import context

SPARK_ERRORS = (PySparkException, Py4JJavaError)
"""What a failed Spark job raises, with a JVM and over Spark Connect."""

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")
_LOCAL_SCHEME = re.compile(r"^file:(//(localhost)?(?=/))?")
_WILDCARD = re.compile(r"[*?\[\]{}\\]")


@dataclass(frozen=True)
class Entry:
    """A file or a folder."""

    path: str
    size: int
    is_folder: bool = False

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def spark_path(path: str) -> str:
    """`path` as Spark's readers must be given it, who take every path for a glob."""
    return _WILDCARD.sub(r"\\\g<0>", path)


def display_path(uri: str) -> str:
    """A path that Spark reports, as the user would write it."""
    return unquote(_LOCAL_SCHEME.sub("", uri))


def root_cause(error: BaseException) -> str:
    """The one line of a failed job's stack traces that says what went wrong."""
    causes = re.findall(r"^(?:Caused by: |: )?((?:\w+\.)*\w*(?:Exception|Error): .*)$", str(error), re.M)
    return (causes[-1] if causes else str(error).strip().partition("\n")[0])[:300]


class Files:
    """A file system. Paths are absolute, as `locate` returns them; failures are OSErrors."""

    def entry(self, path: str) -> Entry | None:
        """What is at `path`, if anything."""
        raise NotImplementedError

    def match(self, pattern: str) -> list[Entry]:
        """The files and folders that a glob matches."""
        raise NotImplementedError

    def children(self, folder: str) -> list[Entry]:
        raise NotImplementedError

    def read(self, path: str, start: int, length: int) -> bytes:
        """At most `length` bytes of a file."""
        raise NotImplementedError

    def for_spark(self, path: str) -> str:
        """`path` in a form that Spark resolves to this file system."""
        return path

    def real_path(self, path: str) -> str:
        """`path` with its links followed, so that two names of one file compare equal."""
        return path

    def walk(self, folder: str) -> Iterator[Entry]:
        """Every file under a folder."""
        for child in self.children(folder):
            yield from self.walk(child.path) if child.is_folder else [child]


class WritableFiles(Files):
    """A file system that can be changed."""

    def is_special(self, path: str) -> bool:
        """Whether what is at `path` must not be moved aside: a device, a mount point, the working folder."""
        return False

    def write(self, path: str, data: bytes) -> None:
        raise NotImplementedError

    def make_folder(self, path: str) -> None:
        """Make a folder and any that are missing above it."""
        raise NotImplementedError

    def rename(self, path: str, new_path: str) -> None:
        """Move a file or folder to a name that is free."""
        raise NotImplementedError

    def delete(self, path: str) -> None:
        """Delete a file or a whole folder, if it is there."""
        raise NotImplementedError


def locate(spark: SparkSession, path: str | os.PathLike[str]) -> tuple[Files, str]:
    """The file system that holds `path`, and the absolute path on it."""
    text = os.fspath(path)
    if text.startswith("file:"):
        return _Local("file:"), _absolute(_LOCAL_SCHEME.sub("", text))
    if context(spark) is None:
        return _locate_over_connect(spark, text)
    if not _SCHEME.match(text) and _default_is_local(spark):
        return _Local(), _absolute(text)
    hadoop = _Hadoop(spark, text)
    return hadoop, hadoop.qualify(text)


def _absolute(path: str) -> str:
    return Path(os.path.normpath(Path(path).expanduser().absolute())).as_posix()


def _hadoop_settings(spark: Any) -> Any:
    return spark._jsparkSession.sessionState().newHadoopConf()


def _default_is_local(spark: SparkSession) -> bool:
    return _hadoop_settings(spark).get("fs.defaultFS", "file:///").startswith("file:")


def _locate_over_connect(spark: SparkSession, path: str) -> tuple[Files, str]:
    """A path counts as the client's if its top folder is there, as a shared mount's is."""
    if _SCHEME.match(path):
        return _ThroughSpark(spark), path.rstrip("/")
    absolute = _absolute(path)
    mounted = Path(*Path(absolute).parts[:2]).exists()
    return _Local() if mounted else _ThroughSpark(spark), absolute


class _Local(WritableFiles):
    def __init__(self, scheme: str = "") -> None:
        self._scheme = scheme

    def entry(self, path: str) -> Entry | None:
        found = Path(path)
        return Entry(found.as_posix(), found.stat().st_size, found.is_dir()) if found.exists() else None

    def match(self, pattern: str) -> list[Entry]:
        choice = re.search(r"\{([^{}]*)\}", pattern)  # Hadoop's globs have {a,b}, and Python's do not
        if choice:
            before, after = pattern[: choice.start()], pattern[choice.end() :]
            return [found for word in choice[1].split(",") for found in self.match(before + word + after)]
        paths = sorted(glob.glob(pattern))  # noqa: PTH207 (Path.glob takes no absolute pattern)
        return [found for path in paths if (found := self.entry(path))]

    def children(self, folder: str) -> list[Entry]:
        return [found for path in sorted(Path(folder).iterdir()) if (found := self.entry(str(path)))]

    def read(self, path: str, start: int, length: int) -> bytes:
        if not Path(path).is_file():
            raise OSError("it is a pipe or a device; save its contents to a file")
        with Path(path).open("rb") as file:
            file.seek(start)
            return file.read(length)

    def for_spark(self, path: str) -> str:
        return self._scheme + path

    def real_path(self, path: str) -> str:
        return Path(path).resolve().as_posix()

    def is_special(self, path: str) -> bool:
        found = Path(path)
        return not (found.is_file() or found.is_dir()) or os.path.ismount(found) or found == Path.cwd()

    def write(self, path: str, data: bytes) -> None:
        Path(path).write_bytes(data)

    def make_folder(self, path: str) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)

    def rename(self, path: str, new_path: str) -> None:
        Path(path).rename(new_path)

    def delete(self, path: str) -> None:
        if Path(path).is_dir():
            shutil.rmtree(path)
        else:
            Path(path).unlink(missing_ok=True)


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except SPARK_ERRORS as error:
        raise OSError(root_cause(error)) from error


class _Hadoop(WritableFiles):
    @_as_os_errors()
    def __init__(self, spark: Any, path: str) -> None:
        self._jvm = spark._jvm
        self._path = spark._jvm.org.apache.hadoop.fs.Path
        self._system = self._path(path).getFileSystem(_hadoop_settings(spark))

    @_as_os_errors()
    def qualify(self, path: str) -> str:
        return self._system.makeQualified(self._path(path)).toString()

    @_as_os_errors()
    def entry(self, path: str) -> Entry | None:
        if not self._system.exists(self._path(path)):
            return None
        status = self._system.getFileStatus(self._path(path))
        return Entry(path, status.getLen(), status.isDirectory())

    @_as_os_errors()
    def match(self, pattern: str) -> list[Entry]:
        return self._entries(self._system.globStatus(self._path(pattern)) or [])

    @_as_os_errors()
    def children(self, folder: str) -> list[Entry]:
        return self._entries(self._system.listStatus(self._path(folder)))

    @staticmethod
    def _entries(statuses: Any) -> list[Entry]:
        entries = [Entry(each.getPath().toString(), each.getLen(), each.isDirectory()) for each in statuses]
        return sorted(entries, key=lambda entry: entry.path)

    @_as_os_errors()
    def read(self, path: str, start: int, length: int) -> bytes:
        left = self._system.getFileStatus(self._path(path)).getLen() - start
        stream = self._system.open(self._path(path))
        try:
            stream.seek(start)
            return bytes(self._jvm.org.apache.commons.io.IOUtils.readFully(stream, min(length, left)))
        finally:
            stream.close()

    @_as_os_errors()
    def write(self, path: str, data: bytes) -> None:
        stream = self._system.create(self._path(path))
        try:
            stream.write(bytearray(data))
        finally:
            stream.close()

    @_as_os_errors()
    def make_folder(self, path: str) -> None:
        if not self._system.mkdirs(self._path(path)):
            raise OSError(f"cannot make the folder {path}")

    @_as_os_errors()
    def rename(self, path: str, new_path: str) -> None:
        if not self._system.rename(self._path(path), self._path(new_path)):
            raise OSError(f"cannot rename {path} to {new_path}")

    @_as_os_errors()
    def delete(self, path: str) -> None:
        self._system.delete(self._path(path), True)


class _ThroughSpark(Files):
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

    @_as_os_errors()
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

    @_as_os_errors()
    def read(self, path: str, start: int, length: int) -> bytes:
        file = self._spark.read.format("binaryFile").load(spark_path(path))
        if file.select("length").collect()[0][0] <= self._LARGEST_WHOLE_FILE:
            return bytes(file.select(F.substring("content", start + 1, length)).collect()[0][0])
        if start:
            return b""
        # The text source streams, and leaves the bytes between line feeds as they are (but decompresses).
        lines = self._spark.read.text(spark_path(path), lineSep="\n").limit(length // 16)
        return b"".join(row[0] + b"\n" for row in lines.select(F.col("value").cast("binary")).collect())
