"""Files that this machine sees, through Python."""

import glob
import os
import re
import shutil
from pathlib import Path

from graphkit.runtime.host.files.base import Entry, WritableFiles


class LocalFiles(WritableFiles):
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
