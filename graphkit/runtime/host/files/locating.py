"""Which file system a path is on."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pyspark.sql import SparkSession

from graphkit.runtime.host.files.base import LOCAL_SCHEME, Entry, Files, WritableFiles, spark_path
from graphkit.runtime.host.files.hadoop import HadoopFiles, default_is_local
from graphkit.runtime.host.files.local import LocalFiles
from graphkit.runtime.host.files.through_spark import FilesThroughSpark
from graphkit.runtime.host.platform import context

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")
# Folders that Databricks mounts on every machine, and what Spark needs before a path in each.
_DATABRICKS_MOUNTS = {"/Workspace/": "file:", "/Volumes/": ""}


def locate(spark: SparkSession, path: str | os.PathLike[str]) -> tuple[Files, str]:
    """The file system that holds `path`, and the absolute path on it."""
    text, is_classic = os.fspath(path), context(spark) is not None
    if text.startswith("file:") or not _SCHEME.match(text):
        scheme, absolute = "file:" if text.startswith("file:") else "", _absolute(LOCAL_SCHEME.sub("", text))
        if mount := _databricks_mount(absolute):
            return LocalFiles(scheme or _DATABRICKS_MOUNTS[mount]), absolute
        if not is_classic:
            return _client_or_server(spark, scheme, absolute)
        if scheme or default_is_local(spark):
            return LocalFiles(scheme), absolute
    if not is_classic:
        return FilesThroughSpark(spark), text.rstrip("/")
    return _hadoop_or_spark(spark, text)


def is_shared(spark: SparkSession, system: WritableFiles, folder: str) -> bool:
    """Whether a task can read what this machine writes to `folder`, a scratch folder that gets one file."""
    spark_context = context(spark)
    if not isinstance(system, LocalFiles) or (
        spark_context and str(spark_context.master).startswith("local")
    ):
        return True
    system.write(f"{folder}/probe", b"shared")
    with suppress(OSError):
        return FilesThroughSpark(spark).read(system.for_spark(f"{folder}/probe"), 0, 6) == b"shared"
    return False


def _absolute(path: str) -> str:
    return Path(os.path.normpath(Path(path).expanduser().absolute())).as_posix()


def _is_databricks() -> bool:
    return "DATABRICKS_RUNTIME_VERSION" in os.environ


def _hadoop_or_spark(spark: SparkSession, path: str) -> tuple[Files, str]:
    """Unity Catalog gives its credentials to Spark's jobs, and not to Hadoop's own API."""
    try:
        hadoop = HadoopFiles(spark, path)
        if _is_databricks():
            hadoop.entry(path)
        return hadoop, hadoop.qualify(path)
    except OSError:
        if not _is_databricks():
            raise
        return FilesThroughSpark(spark), path.rstrip("/")


def _databricks_mount(path: str) -> str | None:
    mounts = _DATABRICKS_MOUNTS if _is_databricks() else {}
    return next((mount for mount in mounts if path.startswith(mount)), None)


def _client_or_server(spark: SparkSession, scheme: str, path: str) -> tuple[Files, str]:
    """Over Connect, what the server has at `path` counts. The client's copy stands in where it looks the same."""
    client, server = LocalFiles(scheme), FilesThroughSpark(spark)
    named = client.entry(path)
    witness = next(_visible_files(client, [named] if named else client.match(path)), None)
    if witness:
        seen = server.match(scheme + spark_path(witness.path))
        if [file.size for file in seen] == [witness.size]:
            return client, path
    if server.match(scheme + spark_path(path)) or (_is_glob(path) and server.match(scheme + path)):
        return server, scheme + path
    return client, path


def _is_glob(path: str) -> bool:
    return bool(re.search(r"[*?]|\[.+]|\{.*}", path))


def _visible_files(system: Files, entries: list[Entry]) -> Iterator[Entry]:
    for entry in entries:
        if entry.name.startswith((".", "_")) and "=" not in entry.name:
            continue
        if entry.is_folder:
            yield from _visible_files(system, system.children(entry.path))
        elif entry.size:
            yield entry
