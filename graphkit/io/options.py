"""One read: what the caller asked for, and what had to be guessed or skipped on the way."""

import codecs
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphkit.errors import GraphkitWarning, InputError
from graphkit.io.decoding.encodings import WINDOWS_WESTERN

Columns = str | Sequence[str] | Mapping[str, str]

_SEPARATOR_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}


@dataclass
class Reading:
    """The options of `read_graph`, checked; None leaves the matter to a guess."""

    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    columns: Columns | None = None
    decimal: str | None = None
    comment: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False

    guessed: dict[str, Any] = field(default_factory=dict, init=False)
    doubts: list[str] = field(default_factory=list, init=False)
    skipped_rows: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        if self.separator is not None:
            self.separator = _checked_separator(self.separator)
        if self.encoding is not None:
            self.encoding = checked_encoding(self.encoding)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.header not in (None, True, False):
            raise InputError(f"header must be True, False or None, not {self.header!r}")

    def guess(self, option: str, value: Any) -> None:
        """Record what was taken for `option`, unless the caller said."""
        if getattr(self, option, None) is None:
            self.guessed[option] = value

    def guess_encodings(self, path: str, encodings: list[str]) -> None:
        """Record the encodings taken for files that declare none."""
        if WINDOWS_WESTERN in encodings:
            self.doubt(
                f"{path} is not UTF-8, so it was read as Windows-1252; pass --encoding if it is another"
            )
        if encodings:
            self.guess("encoding", ", ".join(sorted(set(encodings))))

    def doubt(self, message: str) -> None:
        """Record and warn of a guess that the file gives no way to confirm."""
        if message not in self.doubts:
            self.doubts.append(message)
            warnings.warn(message, GraphkitWarning, stacklevel=2)

    def reject(self, file: str, text: str, fault: str, rows: int = 1) -> None:
        """Stop at malformed rows, of which this is one, or count them if they are to be skipped."""
        example = f"{file}: {fault} in the row {excerpt(text)}"
        if not self.skip_bad_rows:
            others = f" (one of {rows:,} malformed rows)" if rows > 1 else ""
            raise InputError(f"{example}{others}; correct it, or pass --skip-bad-rows")
        self.skipped_rows += rows
        self.doubt(f"skipped {rows:,} malformed row{'s' * (rows > 1)}, such as {example}")


def excerpt(text: str) -> str:
    """Text from a file, quoted and short enough for a one-line message."""
    return repr(text if len(text) <= 120 else text[:117] + "...")


def _checked_separator(separator: str) -> str:
    character = _SEPARATOR_NAMES.get(separator.lower(), separator)
    if len(character) != 1 or character in '"\r\n' or character.isalnum():
        raise InputError(f"separator must be one punctuation mark, 'tab' or 'space', not {separator!r}")
    return character


def checked_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; use a name such as utf-8 or cp1252") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")
