"""Making Python workers able to import graphkit, and quick to start a task."""

import atexit
import gc
import shutil
import sys
import tempfile
import threading
import zipfile
import zipimport
from collections.abc import Iterable, Iterator
from importlib import resources
from pathlib import Path
from typing import Any
from weakref import WeakSet

from pyspark.sql import SparkSession

from graphkit.runtime.host.platform import context

_FEW_OBJECTS = 10_000  # a full garbage collection over so many takes a few milliseconds

_ready: WeakSet[Any] = WeakSet()
_probing = threading.Lock()


def ensure_importable(spark: SparkSession) -> None:
    """Send graphkit to the executors unless they have it, as when it was imported from a bare folder.

    The first call in a session costs one small job.
    """
    owner = context(spark) or spark
    with _probing:
        if owner not in _ready:
            _ship_if_missing(spark)
            _ready.add(owner)


def _ship_if_missing(spark: SparkSession) -> None:
    def probe(batches: Iterable[Any]) -> Iterator[Any]:  # nested, so that it is pickled by value
        import importlib.util

        found = importlib.util.find_spec("graphkit")
        yield from (batch for batch in batches if found is not None and found.origin is not None)

    if not spark.range(1, numPartitions=1).mapInArrow(probe, "id long").collect():
        if spark_context := context(spark):
            spark_context.addPyFile(_zip_package())
        else:
            spark.addArtifacts(_zip_package(), pyfile=True)


def prepare_for_next_task() -> None:
    """Call at the end of a task, to spare the worker two costs that Spark would add to its next one.

    Spark clears the import caches before each task, and before Python 3.13 that makes every cached zip
    importer read its archive's whole index again; Spark's own JAR is among the archives. A forgotten
    importer is made anew when an import needs it.

    Spark also collects garbage after each task, which visits every object of pandas and Numba unless they
    are frozen. Frozen objects are still freed by their reference counts.
    """
    for path, importer in list(sys.path_importer_cache.items()):
        if isinstance(importer, zipimport.zipimporter):
            del sys.path_importer_cache[path]
    if len(gc.get_objects()) > _FEW_OBJECTS:
        gc.collect()
        gc.freeze()


def _zip_package() -> str:
    folder = tempfile.mkdtemp(prefix="graphkit-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "graphkit-shipped.zip")
    with zipfile.ZipFile(path, "w") as archive:
        waiting = [("graphkit", resources.files("graphkit"))]
        while waiting:
            name, entry = waiting.pop()
            if entry.is_dir():
                waiting += [(f"{name}/{child.name}", child) for child in entry.iterdir()]
            elif name.endswith(".py"):
                archive.writestr(name, entry.read_bytes())
    return str(path)
