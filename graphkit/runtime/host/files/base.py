"""What every file system offers, and how Spark writes paths and failures."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import unquote

from pyspark.errors import PySparkException

try:
    from py4j.protocol import Py4JJavaError
except ImportError:  # pyspark-client has no JVM to talk to
    Py4JJavaError = PySparkException

SPARK_ERRORS = (PySparkException, Py4JJavaError)
"""What a failed Spark job raises, with a JVM and over Spark Connect."""

LOCAL_SCHEME = re.compile(r"^file:(//(localhost)?(?=/))?")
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
    return unquote(LOCAL_SCHEME.sub("", uri))


def root_cause(error: BaseException) -> str:
    """The one line of a failed job's stack traces that says what went wrong."""
    causes = re.findall(r"^(?:Caused by: |: )?((?:\w+\.)*\w*(?:Exception|Error): .*)$", str(error), re.M)
    return (causes[-1] if causes else str(error).strip().partition("\n")[0])[:300]


@contextmanager
def as_os_errors() -> Iterator[None]:
    try:
        yield
    except SPARK_ERRORS as error:
        raise OSError(root_cause(error)) from error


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
        """Whether what is at `path` must not be moved aside: a device, a mount point, a root, the working folder."""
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
