"""All the text of a file that cannot be split, on the driver and up to a size."""

import re

from graphkit.errors import InputError
from graphkit.io.decoding import encodings
from graphkit.io.decoding.first_lines import read_start
from graphkit.io.decoding.lines import Text
from graphkit.io.options import checked_encoding

LARGEST_DOCUMENT = 64 << 20
"""In bytes, once decompressed."""


def read_whole(text: Text, title: str, largest: int | None = None) -> str:
    """The text of a file in the format called `title`, with line feeds for line ends."""
    source, reading, largest = text.source, text.reading, largest or LARGEST_DOCUMENT
    file = source.only_file(title)
    is_whole = file.size < largest
    if is_whole:
        _, data, is_whole = read_start(source.system, file, largest)
    if not is_whole:
        raise InputError(
            f"{source.path} holds more than {largest >> 20} MiB, the limit for {title}, which the driver must "
            "parse; save the graph with an edge a line, or as Parquet"
        )
    encoding = encodings.marked_encoding(data) or reading.encoding
    if encoding is None:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!(?i:utf))[\w-]+)""", data)
        encoding = (
            checked_encoding(declared[1].decode()) if declared else encodings.guess_encoding(data + b"\n")
        )
        reading.guess_encodings(source.path, [] if declared else [encoding])
    decoded = encodings.decode(file.path, data, encoding)
    if "\ufffd" in decoded and "\ufffd".encode(encoding, "ignore") not in data:
        raise InputError(f"{source.path} has bytes that are not {encoding}; pass --encoding")
    return re.sub(r"\r\n?", "\n", decoded).rstrip("\x1a")
