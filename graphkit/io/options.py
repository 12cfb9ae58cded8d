"""One read: what the caller asked for, and what had to be guessed or skipped on the way."""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from graphkit.errors import GraphkitWarning, InputError
from graphkit.io.decoding.encodings import WINDOWS_WESTERN
from graphkit.roles.choices import Columns
from graphkit.roles.sample import Advisor

_SEPARATOR_NAMES = {
    "tab": "\t",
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
    sheet: str | int | None = None
    bipartite: bool | None = None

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
        for name, value in (("header", self.header), ("bipartite", self.bipartite)):
            if value not in (None, True, False):
                raise InputError(f"{name} must be True, False or None, not {value!r}")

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

    def advisor(self, path: str) -> Advisor:
        return Advisor(lambda message: self.doubt(f"{path}: {message}"))

    @contextmanager
    def placing_errors(self, path: str) -> Iterator[None]:
        """Put `path` before the message of an error that knows only the table."""
        try:
            yield
        except InputError as error:
            if path in str(error):
                raise
            raise InputError(f"{path}: {error}") from None

    def take_over(self, other: "Reading") -> None:
        """Count what was skipped and doubted in another read, that of the vertices, as part of this one."""
        self.skipped_rows += other.skipped_rows
        self.doubts += [doubt for doubt in other.doubts if doubt not in self.doubts]

    def reject(self, file: str, text: str, fault: str, rows: int, among: int) -> None:
        """Stop at malformed `rows`, of which this is one, or count them if they are to be skipped.

        Where they are many `among` all, the fault is more likely in the guessed layout than in the rows.
        """
        example = f"{file}: {fault} in the row {excerpt(text)}"
        layouts = "check --separator, --columns and --format (lists of neighbours need --format adjacency)"
        if 2 * rows > among:
            raise InputError(
                f"{example}; {rows:,} of {among:,} rows are malformed, too many to skip; correct them, or {layouts}"
            )
        if not self.skip_bad_rows:
            others = f" (one of {rows:,} malformed rows in {among:,})" if rows > 1 else ""
            remedy = (
                f"correct them, or {layouts}"
                if 1 < rows > among / 10
                else "correct it, or pass --skip-bad-rows"
            )
            raise InputError(f"{example}{others}; {remedy}")
        self.skipped_rows += rows
        self.doubt(f"skipped {rows:,} malformed row{'s' * (rows > 1)}, such as {example}")


def excerpt(text: str) -> str:
    """Text from a file, quoted and short enough for a one-line message."""
    return repr(text if len(text) <= 120 else text[:117] + "...")


def _checked_separator(separator: str) -> str:
    marks = _SEPARATOR_NAMES.get(separator.lower(), separator.replace("\\t", "\t"))
    marks = marks.strip(" ") or marks[:1]  # spaces around a field never count
    if not marks or marks.isalnum() or any(each in marks for each in '"\r\n'):
        raise InputError(
            f"separator must be punctuation, such as ';' or '::', 'tab' or 'space', not {separator!r}"
        )
    return marks


def checked_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; use a name such as utf-8 or cp1252") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")
