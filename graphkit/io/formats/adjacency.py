"""Adjacency lists: a vertex and then its neighbours, each `id` or `id:weight`. An id alone is a vertex."""

import re
from collections import Counter

from pyspark.sql import Column
from pyspark.sql import functions as F

from graphkit.io.decoding.lines import Text
from graphkit.io.formats.parsed import Parsed
from graphkit.io.layout.guessing import COMMENT_MARKS, Layout, comment_pattern
from graphkit.io.layout.header_row import is_made_of_column_words
from graphkit.io.layout.separators import guess_separator
from graphkit.io.layout.splitting import BLANKS, Splitter, is_number, matches, unquoted
from graphkit.io.options import excerpt
from graphkit.io.parsing.cell_types import Kind, computed_once, settle

_ARROW = r"^(\s*[^\s:]+?)\s*(?::(?=\s|$)|->)"
"""What may follow the first id: `1: 2 3` or `1 -> 2 3`."""
_NUMBERS = re.compile(r'[-0-9\s,;|:.>"]+')


def looks_like_adjacency(head: list[str]) -> bool:
    """Whether lines of whole numbers start with a new id each and vary too much in length to be edges."""
    lines = [line for line in head if line.strip() and line.lstrip()[0] not in COMMENT_MARKS]
    if not lines or not all(map(_NUMBERS.fullmatch, lines)):
        return False
    if all(re.match(_ARROW, line) for line in lines):
        return True
    if not all(re.fullmatch(r"[-0-9\s:]+|[-0-9,]+|[-0-9;]+", line) for line in lines):
        return False  # decimals, or blanks and commas together, which may be decimal commas
    rows = [row for line in lines if (row := re.findall(r"[^\s,;]+", line))]
    widths = Counter(map(len, rows))
    is_ragged = len(widths) >= 3 and 3 * max(widths.values()) < 2 * len(rows)
    return is_ragged and len({row[0] for row in rows}) == len(rows)


def read_adjacency(text: Text) -> Parsed:
    reading = text.reading
    text.confirm_encoding()
    layout = _layout(text)
    lines = text.lines().where(
        ~matches(F.col("line"), layout.ignored) & ~F.col("line").isin(layout.above or [""])
    )
    is_numeric = reading.separator is None and all(map(_NUMBERS.fullmatch, layout.sample))
    fields = _fields(layout, is_numeric)
    lines = computed_once(
        lines, line=F.substring("line", 1, 200), file=F.col("file"), fault=text.fault(), fields=fields
    )
    fault = F.coalesce("fault", F.when(F.col("fields").isNull(), "quotes that do not pair up"))
    lists = computed_once(
        lines,
        line=F.col("line"),
        file=F.col("file"),
        fault=fault,
        vertex=unquoted(F.get("fields", 0)),
        neighbours=F.when(fault.isNull(), F.slice("fields", 2, F.greatest(F.size("fields"), F.lit(1)))),
    )
    arcs = lists.select("line", "file", "fault", "vertex", F.explode_outer("neighbours").alias("neighbour"))

    neighbour, fault = unquoted(F.col("neighbour")), F.col("fault")
    cells, kinds = [F.col("vertex"), neighbour], {"src": Kind.ID, "dst": Kind.OPTIONAL_ID}
    if _is_weighted(layout, is_numeric):
        cells[1:] = [F.regexp_replace(neighbour, ":[^:]*$", ""), F.substring_index(neighbour, ":", -1)]
        kinds["weight"] = Kind.WEIGHT
        fault = F.coalesce(fault, F.when(~matches(neighbour, ".+:.+"), "a neighbour without its weight"))
    table = settle(arcs, cells, kinds, fault, reading).frame
    alone = table.where(F.col("dst").isNull()).select(F.col("src").alias("id"))
    return Parsed(table.where(F.col("dst").isNotNull()), alone)


def _layout(text: Text) -> Layout:
    reading = text.reading
    comment = comment_pattern(COMMENT_MARKS if reading.comment is None else reading.comment)
    lines = [line for line in text.head if line.strip() and not (comment and re.fullmatch(comment, line))]
    layout = Layout(Splitter(reading.separator or guess_separator(lines)), 1, comment, lines)
    reading.guess("separator", layout.splitter.separator)
    has_header = reading.header
    if has_header is None and layout.rows:
        first, others = layout.rows[0], {cell for row in layout.rows[1:] for cell in row}
        is_words = not any(map(is_number, first)) and not others & set(first)
        are_numbers_below = bool(others) and all(map(_NUMBERS.fullmatch, lines[1:]))
        has_header = is_words and (are_numbers_below or (len(first) > 1 and is_made_of_column_words(first)))
        reading.guess("header", has_header)
        if has_header:
            reading.doubt(f"{text.source.path}: took {excerpt(lines[0])} for a header; see --no-header")
    if has_header:
        layout.above, layout.sample = lines[:1], lines[1:]
    return layout


def _fields(layout: Layout, is_numeric: bool) -> Column:
    """Between numbers any mix of separators will do, as in `1<tab>2,3`."""
    line = F.regexp_replace("line", _ARROW, f"$1{layout.splitter.separator}".replace("\\", "\\\\"))
    if is_numeric:
        return Splitter(BLANKS).split_column(F.translate(line, ",;|", "   "))
    return layout.splitter.split_column(line)


def _is_weighted(layout: Layout, is_numeric: bool) -> bool:
    """Only among numbers: a name such as `HGNC:5` may hold a colon of its own."""
    lines = [re.sub(_ARROW, r"\1 ", line) for line in layout.sample]
    neighbours = [cell for line in lines for cell in re.findall(r"[^\s,;|]+", line)[1:]]
    if is_numeric:
        return any(":" in cell for cell in neighbours)
    has_plain_vertices = not any(":" in re.split(r"[\s,;|]", line.strip())[0] for line in lines)
    return (
        has_plain_vertices
        and bool(neighbours)
        and all(":" in cell and is_number(cell.rpartition(":")[2]) for cell in neighbours)
    )
