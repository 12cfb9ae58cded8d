"""The quick way through delimited text that has no surprises.

The first lines suggest a strict pattern for a row. If every row of the file fits it, no field needs
trimming, unescaping or a second look, and cutting at the separators gives the typed columns.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.io.cells import Kind, Table, as_double, as_long
from graphkit.io.fields import BLANKS, INTEGER, PADDING, is_number, literal, matches
from graphkit.io.heads import LONGEST_LINE
from graphkit.io.layout import COMMENT_MARKS, Layout
from graphkit.io.options import Reading

_NUMBERS = {
    "long": r"(?:[1-9]\d{0,17}|0|-[1-9]\d{0,17})",
    "double": r"-?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?",
}
_CASTS = {"long": as_long, "double": as_double}


class _Field(NamedTuple):
    type: str
    """One of long, double, text and tag."""
    is_quoted: bool


def read_plain(
    lines: DataFrame, layout: Layout, names: Sequence[str | None], kinds: Mapping[str, Kind], reading: Reading
) -> Table | None:
    """The table, or None if any row needs more care."""
    separator = layout.splitter.separator
    if separator == BLANKS and any("\t" in line for line in layout.sample):
        separator = "\t"
    rows = [line.split(separator) for line in layout.sample]
    if not rows or any(len(row) != len(names) for row in rows) or separator in ".-+":
        return None
    fields = _fields(rows, [kinds[name] if name else Kind.TEXT for name in names], layout)
    has_doubles = any(field.type == "double" for field in fields)
    if not fields or (has_doubles and "," in (reading.decimal, layout.usual_decimal)):
        return None
    patterns = _row_patterns(fields, separator, layout, reading)
    if not all(re.fullmatch(patterns[-1], line, re.ASCII) for line in layout.sample):
        return None

    kept = [place for place, name in enumerate(names) if name]
    lines = lines.withColumns({f"c{place}": _cut(separator, place, fields) for place in kept})
    is_ignored = matches(F.col("line"), layout.ignored)
    is_row = F.when(_fits(patterns, names, layout), True).when(is_ignored, False)
    counts = dict(map(tuple, lines.groupBy(is_row).count().collect()))
    if None in counts:
        return None

    if has_doubles:
        reading.guess("decimal", ".")
    data = lines.where(~is_ignored) if False in counts else lines
    typed = [_CASTS.get(fields[place].type, F.col)(f"c{place}") for place in kept]
    return Table(data.select(*typed).toDF(*kinds), counts.get(True, 0))


def _fields(rows: list[list[str]], kinds: Sequence[Kind], layout: Layout) -> list[_Field]:
    """Types such that `settle` would give the same to columns that fit them; none if that is in doubt."""
    columns = [[cell.strip('"') for cell in column] for column in zip(*rows, strict=True)]
    ids = [cell for kind, column in zip(kinds, columns, strict=True) if kind is Kind.ID for cell in column]
    types: list[str] = []
    for kind, column in zip(kinds, columns, strict=True):
        values = ids if kind is Kind.ID else column
        if kind is Kind.TEXT:
            types.append("tag" if layout.tag and not types else "text")
        elif all(re.fullmatch(INTEGER, value) for value in values):
            types.append("long")
        elif kind is Kind.WEIGHT:
            types.append("double")
        elif layout.limits or (kind is Kind.EXTRA and all(map(is_number, values))):
            return []
        else:
            types.append("text")
    return [_Field(type, cell.startswith('"')) for type, cell in zip(types, rows[0], strict=True)]


def _row_patterns(fields: list[_Field], separator: str, layout: Layout, reading: Reading) -> list[str]:
    """Patterns of a row, of which the last is complete.

    Any before it is a quicker special case: Java tests a list of ASCII characters with one look-up.
    """
    stop = layout.splitter.stop + r'"\ufffd'
    edge = f"[^{stop}{literal(PADDING)}]"
    visible = "".join(each for each in map(chr, range(33, 127)) if each not in (separator, '"'))
    # An apostrophe just inside quotes may guard a formula, and is then not part of the text.
    no_comment, no_guard = f"(?![{literal(reading.comment or COMMENT_MARKS)}])", "(?!')"
    patterns = []
    for text in (f"[{literal(visible)}]+", f"{edge}[^{stop}]*(?<={edge})"):
        forms = {**_NUMBERS, "text": text, "tag": literal(layout.tag or "")}
        parts = [f'"{no_guard}{forms[type]}"' if is_quoted else forms[type] for type, is_quoted in fields]
        patterns.append(no_comment * (fields[0].type == "text") + literal(separator).join(parts))
    return [*dict.fromkeys(patterns)]


def _fits(patterns: list[str], names: Sequence[str | None], layout: Layout) -> Column:
    line = F.col("line")
    fits = (matches(line, patterns[0]) | matches(line, patterns[-1])) & (F.octet_length(line) <= LONGEST_LINE)
    for end, highest in zip(("src", "dst"), layout.limits or (), strict=False):
        fits &= as_long(f"c{names.index(end)}").between(1, highest)
    return fits


def _cut(separator: str, place: int, fields: list[_Field]) -> Column:
    """The field at `place`, found without building an array or running a regular expression."""
    if fields[place].is_quoted:
        quotes = 2 * sum(field.is_quoted for field in fields[: place + 1])
        return F.substring_index(F.substring_index("line", '"', quotes), '"', -1)
    through = F.col("line") if place == len(fields) - 1 else F.substring_index("line", separator, place + 1)
    return through if place == 0 else F.substring_index(through, separator, -1)
