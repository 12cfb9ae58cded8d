"""The quick way through delimited text that has no surprises.

The first lines suggest a strict pattern for a row. If every row of the file fits it, no field needs
trimming, unquoting or a second look, and cutting at the separators gives the typed columns.
"""

import re
from collections.abc import Mapping, Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.io.cells import Kind, Table, as_double, as_long
from graphkit.io.fields import BLANKS, INTEGER, PADDING, is_number, literal, matches
from graphkit.io.heads import LONGEST_LINE
from graphkit.io.layout import Layout
from graphkit.io.options import Reading

_LONG = "(?:-?[1-9][0-9]{0,17}|0)"
_DOUBLE = r"-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"


def read_plain(
    lines: DataFrame, layout: Layout, names: Sequence[str | None], kinds: Mapping[str, Kind], reading: Reading
) -> Table | None:
    """The table, or None if any row needs more care."""
    separator = layout.splitter.separator
    if separator == BLANKS and any("\t" in line for line in layout.sample):
        separator = "\t"
    rows = [line.split(separator) for line in layout.sample]
    if not rows or any(len(row) != len(names) for row in rows) or separator in ".-":
        return None
    patterns = _patterns(rows, names, kinds, layout)
    if patterns is None or (_DOUBLE in patterns and "," in (reading.decimal, layout.usual_decimal)):
        return None
    row_pattern = literal(separator).join(patterns)
    if not all(re.fullmatch(row_pattern, line) for line in layout.sample):
        return None

    kept = [place for place, name in enumerate(names) if name]
    cells = {f"c{place}": _cut(separator, place, len(names)) for place in kept}
    line = F.col("line")
    fits = matches(line, row_pattern) & (F.octet_length(line) <= LONGEST_LINE)
    for end, highest in zip(("src", "dst"), layout.limits or (), strict=False):
        fits &= as_long(f"c{names.index(end)}").between(1, highest)
    is_ignored = matches(line, layout.ignored)
    if patterns[0] != _LONG:  # a comment may then fit the pattern of a row
        fits &= ~is_ignored
    verdict = F.when(fits, 1).when(is_ignored, 0).alias("verdict")
    verdicts = lines.withColumns(cells).select(verdict)
    total, sound, count = verdicts.agg(F.count("*"), F.count("verdict"), F.sum("verdict")).collect()[0]
    if sound < total:
        return None

    if _DOUBLE in patterns:
        reading.guess("decimal", ".")
    data = lines.where(~is_ignored) if count < total else lines
    casts = {_LONG: as_long, _DOUBLE: as_double}
    typed = [casts.get(patterns[place], F.col)(f"c{place}") for place in kept]
    return Table(data.withColumns(cells).select(*typed).toDF(*kinds), count)


def _cut(separator: str, place: int, width: int) -> Column:
    """The field at `place`, found without building an array or running a regular expression."""
    through = F.col("line") if place == width - 1 else F.substring_index("line", separator, place + 1)
    return through if place == 0 else F.substring_index(through, separator, -1)


def _patterns(
    rows: list[list[str]], names: Sequence[str | None], kinds: Mapping[str, Kind], layout: Layout
) -> list[str] | None:
    """A pattern for each column, such that `settle` would give a column that fits it the same type."""
    stop = layout.splitter.stop + r'"\ufffd'
    edge = f"[^{stop}{literal(PADDING)}]"
    text = f"{edge}[^{stop}]*(?<={edge})"
    columns = [*zip(*rows, strict=True)]
    ids = [
        cell
        for name, column in zip(names, columns, strict=True)
        if name and kinds[name] is Kind.ID
        for cell in column
    ]
    patterns: list[str] = []
    for name, column in zip(names, columns, strict=True):
        kind = kinds[name] if name else Kind.TEXT
        values = ids if kind is Kind.ID else column
        if kind is Kind.TEXT:
            patterns.append(literal(layout.tag) if layout.tag and not patterns else text)
        elif all(re.fullmatch(INTEGER, value) for value in values):
            patterns.append(_LONG)
        elif kind is Kind.WEIGHT:
            patterns.append(_DOUBLE)
        elif layout.limits or (kind is Kind.EXTRA and all(map(is_number, values))):
            return None
        else:
            patterns.append(text)
    return patterns
