"""Adjacency matrices in delimited text, with or without names. Each entry that is not 0 or empty is an edge."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphkit.errors import InputError
from graphkit.io.conversion import typed_ids
from graphkit.io.decoding.lines import Text
from graphkit.io.decoding.whole_file import read_whole
from graphkit.io.layout.separators import guess_separator
from graphkit.io.layout.splitting import BLANKS, Splitter
from graphkit.io.options import excerpt
from graphkit.io.parsing.tables import Parsed
from graphkit.roles.pairs import Strength, title_pairs
from graphkit.roles.values import MINUS_SIGN, is_number
from graphkit.runtime.frames import from_pandas

_NO_EDGE = {"", "0", "0.0", "NA", "NaN", "nan", "-", ".", "inf", "Inf", "INF", "FALSE", "False"}
_EDGE = {"TRUE", "True"}
_ROWS_LOOKED_AT = 60
_MOST_TITLE_LINES = 10


class _Grid(NamedTuple):
    """A matrix without its titles. The names are None where the file gives none."""

    entries: list[list[str]]
    row_names: list[str] | None
    column_names: list[str] | None

    @property
    def width(self) -> int:
        return len(self.column_names or self.entries[0])


def looks_like(text: Text) -> bool:
    """Whether the rows are named as the columns are, or the numbers are square and not like a list of edges."""
    lines = text.content_lines
    grid = _grid(_rows(text, lines[:_ROWS_LOOKED_AT]), text.reading.header) if len(lines) > 1 else None
    if grid is None or grid.width < 2:
        return False
    entries, names, titles = grid.entries, grid.row_names, grid.column_names
    if any(len(row) != grid.width or not all(map(_is_entry, row[:_ROWS_LOOKED_AT])) for row in entries):
        return False
    if titles and any(pair.strength <= Strength.IDS for pair in title_pairs(titles[:_ROWS_LOOKED_AT])):
        return False
    height = len(entries) + max(0, len(lines) - _ROWS_LOOKED_AT)
    is_square = height == grid.width if text.is_whole else height <= grid.width
    if names and titles and not any(map(is_number, names)):
        return {*map(_bare, names)} <= {*map(_bare, titles)} or (grid.width > 2 and _is_sparse(entries))
    if not is_square:  # with only 0 and 1 in them, the first two columns are no ends
        return (
            min(height, grid.width) > 3
            and not titles
            and all(cell in ("0", "1") for row in entries for cell in row)
        )
    if grid.width == 3 and not (names or titles):
        return _is_hollow(entries) and (_is_symmetric(entries) or {*np.ravel(entries)} == {"0", "1"})
    if grid.width <= 3:
        return grid.width == 3 and _is_hollow(entries)
    is_named_alike = (
        bool(names and titles) and [*map(_bare, names or [])] == [*map(_bare, titles or [])][: len(entries)]
    )
    is_large = grid.width >= 8 and text.is_whole
    return is_named_alike or is_large or _is_hollow(entries) or _is_symmetric(entries) or _is_sparse(entries)


def _is_entry(cell: str) -> bool:
    return cell in _NO_EDGE or cell in _EDGE or is_number(cell)


def _is_zero(cell: str) -> bool:
    return cell in _NO_EDGE or re.fullmatch(r"0*[.,]?0*(?:e\+00)?", cell) is not None


def _is_hollow(entries: list[list[str]]) -> bool:
    return all(_is_zero(row[place]) for place, row in enumerate(entries))


def _is_symmetric(entries: list[list[str]]) -> bool:
    return all(row[j] == entries[j][i] for i, row in enumerate(entries) for j in range(i))


def _is_sparse(entries: list[list[str]]) -> bool:
    """Whether many of the first two columns' cells are 0, as few of the ends of edges are."""
    return all(3 * sum(_is_zero(row[place]) for row in entries) >= len(entries) for place in (0, 1))


def _bare(name: str) -> str:
    """A name as R would spell it among the columns: `X1` or `V1` for `1`, and `New.York`."""
    return re.sub(r"\W", ".", re.sub(r"^[XV](?=[0-9])", "", name))


def _rows(text: Text, lines: list[str]) -> list[list[str]]:
    separator = text.reading.separator or guess_separator([line[:2000] for line in lines[:_ROWS_LOOKED_AT]])
    splitter, cut = Splitter(separator), None if separator == BLANKS else separator
    split = (splitter.split(line) if '"' in line else [*map(str.strip, line.split(cut))] for line in lines)
    return [row for row in split if row and any(row)]


def _grid(rows: list[list[str]], has_header: bool | None) -> _Grid | None:
    """Take off any title, the names above the columns and those before the rows."""
    if not rows:
        return None
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    for _ in range(_MOST_TITLE_LINES):
        if (
            len(rows) > 2
            and sum(map(bool, rows[0])) == 1
            and (len(rows[0]) < width or not any(map(_is_entry, filter(None, rows[0]))))
        ):
            rows = rows[1:]
    while (
        width > 2
        and all(len(row) >= width - 1 and not any(row[width - 1 :]) for row in rows)
        and len(rows) < width
    ):
        width -= 1  # a separator at the end of each line
        rows = [row[:width] for row in rows]
    first, below = rows[0], rows[1:]
    starts = [row[0] for row in below]
    is_short = len(first) == width - 1  # R leaves out the corner
    is_cornered = not first[0] and all(first[1:]) and all(starts) and len({*starts}) == len(starts)
    if has_header is None:
        has_header = (
            is_short or (is_cornered and not {*first[1:]} <= {"0", "1"}) or not all(map(_is_entry, first[1:]))
        )
    if not has_header:
        is_named = not all(_is_entry(row[0]) for row in rows)
        return (
            _Grid([row[1:] for row in rows], [row[0] for row in rows], None)
            if is_named
            else _Grid(rows, None, None)
        )
    if not below:
        return None
    is_named_alike = {*map(_bare, starts)} <= {*map(_bare, first[1:])} and len({*starts}) == len(starts)
    if is_short or not first[0] or is_named_alike or not all(map(_is_entry, starts)):
        return _Grid([row[1:] for row in below], starts, first if is_short else first[1:])
    return _Grid(below, None, first)


def read(text: Text) -> Parsed:
    path, reading = text.source.path, text.reading
    lines = text.without_comments(read_whole(text, "an adjacency matrix").split("\n"))
    grid = _grid(_rows(text, lines), reading.header)
    if grid is None:
        raise InputError(f"{path} holds no matrix; pass --format to say what it is")
    sources, targets = _names(grid, text)
    names = [*dict.fromkeys([*sources, *targets])]
    ids = typed_ids(names, integer_text=True)
    source_ids, target_ids = (
        pd.Series([ids[name] for name in side]).to_numpy() for side in (sources, targets)
    )

    found = [_edges_of(row, grid.width, text) for row in grid.entries]
    columns, weights = (np.concatenate(part) for part in zip(*found, strict=True))
    edges = pd.DataFrame(
        {"src": np.repeat(source_ids, [len(each) for each, _ in found]), "dst": target_ids[columns]}
    )
    if (weights != 1).any():
        are_whole = ((weights == np.rint(weights)) & (np.abs(weights) < 2**53)).all()
        edges["weight"] = weights.astype(np.int64) if are_whole else weights
    if grid.width <= 3 and not (grid.row_names or grid.column_names or reading.format):
        reading.doubt(
            f"{path}: took the numbers for an adjacency matrix; pass --format edges if each row is an edge"
        )
    spark = text.source.spark
    return Parsed(from_pandas(spark, edges), from_pandas(spark, pd.DataFrame({"id": [*ids.values()]})))


def _names(grid: _Grid, text: Text) -> tuple[list[str], list[str]]:
    """The vertex of each row and of each column. Without names, they are numbered from 0."""
    path, height = text.source.path, len(grid.entries)
    numbers = [*map(str, range(max(height, grid.width)))]
    rows, columns = grid.row_names, grid.column_names
    for side in (rows or [], columns or []):
        if repeated := [name for name, count in Counter(side).items() if count > 1 or not name]:
            raise InputError(
                f"{path}: the name {repeated[0]!r} is empty or comes twice in the matrix; correct it"
            )
    if text.reading.bipartite:
        rows, columns = rows or numbers[:height], columns or numbers[: grid.width]
        return [f"row:{name}" for name in rows], [f"column:{name}" for name in columns]
    if rows and columns:
        spelt = {_bare(name): name for name in rows}
        columns = columns if {*columns} >= {*rows} else [spelt.get(_bare(name), name) for name in columns]
        if {*rows}.isdisjoint(columns):
            text.reading.doubt(f"{path}: took the rows and columns of the matrix for different vertices")
            return rows, columns
    if height != grid.width:
        raise InputError(
            f"{path} is a matrix of {height:,} rows and {grid.width:,} columns, so it may be cut short; "
            "pass --bipartite if its rows and columns are different vertices, or --format edges if it is no matrix"
        )
    return rows or columns or numbers, columns or rows or numbers


def _edges_of(row: list[str], width: int, text: Text) -> tuple[np.ndarray, np.ndarray]:
    """The columns in which a row has an edge, and their weights."""
    places = [place for place, cell in enumerate(row) if cell not in _NO_EDGE]
    weights = np.array([_weight(row[place], text.reading.decimal) for place in places], np.float64)
    if len(row) < width or any(row[width:]) or np.isnan(weights).any():
        raise InputError(
            f"{text.source.path}: the row {excerpt(' '.join(row))} is not {width:,} numbers, as each row of the matrix "
            "must be; correct it, or pass --format or --decimal"
        )
    return np.array(places, np.int64)[weights != 0], weights[weights != 0]


def _weight(cell: str, decimal: str | None) -> float:
    """NaN for what is no number, and for `1,500`, which may be either of two."""
    if cell in _EDGE:
        return 1.0
    if decimal:
        cell = cell.replace("," if decimal == "." else ".", "")
    elif re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", cell):
        return np.nan
    try:
        return float(cell.replace(",", ".").replace(MINUS_SIGN, "-"))
    except ValueError:
        return np.nan
