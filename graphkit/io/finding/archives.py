"""Zip archives. `data.zip` stands for the data in it, and `data.zip/edges.csv` for one member."""

import fnmatch
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pyspark.sql import DataFrame

from graphkit.errors import InputError
from graphkit.io.finding.packed import Packed
from graphkit.io.finding.sources import Source, is_data
from graphkit.runtime.host.files import Entry, Files

LARGEST_ARCHIVE = 256 << 20
"""In bytes on disk."""
LARGEST_UNPACKED = 4 << 30
"""In bytes: all the members that are read, as one task reads them."""


def is_archive(source: Source) -> bool:
    is_one_file = len(source.files) == 1 and source.first.size > 0
    return is_one_file and source.system.read(source.first.path, 0, 4) in (b"PK\x03\x04", b"PK\x05\x06")


def seekable(source: Source) -> io.BufferedReader:
    """The archive, on whatever file system, as `zipfile` wants it."""
    if source.first.size > LARGEST_ARCHIVE:
        raise InputError(
            f"{source.path} is over {LARGEST_ARCHIVE >> 20} MiB, the limit for an archive; unpack it"
        )
    return io.BufferedReader(_Seekable(source.system, source.first), 1 << 20)


@contextmanager
def reporting_bad_archive(path: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise InputError(
            f"{path} is a zip archive or an Excel workbook, but cut short or damaged ({error}); fetch it again"
        ) from error
    except RuntimeError as error:  # a password, or a compression that Python lacks
        raise InputError(
            f"cannot unpack {path} ({str(error).rpartition('> ')[2]}); unpack it first"
        ) from error


def members(source: Source, archive: zipfile.ZipFile, wanted: str | None) -> Source:
    """The members that `wanted` names, as a path or a glob; else the only data file, or its numbered parts."""
    files = {
        member.filename: Entry(f"{source.first.path}/{member.filename}", member.file_size)
        for member in archive.infolist()
        if not member.is_dir() and all(is_data(Entry(part, 0)) for part in member.filename.split("/"))
    }
    names = [name for name in files if wanted is None or name == wanted or fnmatch.fnmatchcase(name, wanted)]
    if not names or (wanted is None and len({re.sub(r"[0-9]+", "0", name) for name in names}) > 1):
        raise _unclear(source, [*files], wanted)
    if sum(files[name].size for name in names) > LARGEST_UNPACKED:
        raise InputError(
            f"{source.path} unpacks to over {LARGEST_UNPACKED >> 30} GiB, the limit for an archive; unpack it"
        )
    system = _Archive(source, archive, {files[name].path: name for name in names})
    return replace(source, system=system, files=tuple(files[name] for name in names), folder=None)


def _unclear(source: Source, names: list[str], wanted: str | None) -> InputError:
    archive = source.path if wanted is None else source.path.removesuffix(f"/{wanted}")
    if not names:
        return InputError(f"{archive} holds no data files")
    edges, vertices = (
        next((name for name in names if re.search(words, name.rpartition("/")[2], re.IGNORECASE)), None)
        for words in ("edge|link|rel", "node|vertex|vertices")
    )
    example = f"{archive}/{edges or 'NAME'}" + f" --vertices {archive}/{vertices}" * bool(edges and vertices)
    listed = ", ".join(names[:20]) + ", ..." * (len(names) > 20)
    return InputError(f"{archive} holds {listed}; name the file to read, as in {example}")


class _Archive(Packed):
    def __init__(self, outer: Source, archive: zipfile.ZipFile, names: dict[str, str]) -> None:
        self._outer, self._archive, self._names = outer, archive, names

    def read(self, path: str, start: int, length: int) -> bytes:
        with reporting_bad_archive(self._outer.path), self._archive.open(self._names[path]) as member:
            member.seek(start)
            return member.read(length)

    def contents(self, source: Source, files: Sequence[Entry]) -> tuple[DataFrame, list[str]]:
        return self._outer.whole_files(self._outer.files), [self._names[file.path] for file in files]


class _Seekable(io.RawIOBase):
    def __init__(self, system: Files, file: Entry) -> None:
        self._system, self._file, self._at = system, file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        place = offset + (0, self._at, self._file.size)[whence]
        if place < 0:
            raise OSError("it is cut short")
        self._at = place
        return place

    def readinto(self, buffer: Any) -> int:
        data = (
            self._system.read(self._file.path, self._at, len(buffer)) if self._at < self._file.size else b""
        )
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)
