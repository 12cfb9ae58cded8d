"""Whether a first row names the columns or is data. Where nothing tells, the answer is None."""

import re

from graphkit.io.columns import mostly_numbers, named_ends
from graphkit.io.layout.splitting import is_number

_COLUMN_WORDS = frozenset(
    """account actor author block buyer category child citing cited city class cluster col column community
    component cost count customer date dest destination distance dst edge employee end entity first
    followed followee follower friend from gene group head id item label left length manager member name
    neighbor neighbour node object origin page parent partition person predicate product protein receiver
    recipient relation right score second seller sender source src start station subject tail target time
    timestamp to token type user value vertex weight word""".split()  # noqa: SIM905
)
_STEMS = {word.removesuffix("s") for word in _COLUMN_WORDS}


def is_header(row: list[str], below: list[list[str]], *, ids: bool) -> bool | None:
    """Judge `row` by the rows below it. `ids` says that the columns share their values, as two ends do."""
    if named_ends(row, surely=True):
        return True
    if row[:3] == ["", "0", "1"]:  # pandas' default names, after its unnamed index
        return True
    if any(map(is_number, row)):
        return False
    others = [other for other in below if other != row]
    columns = [[other[place] for other in others if place < len(other)] for place in range(len(row))]
    cells = [(cell, column) for cell, column in zip(row, columns, strict=True) if cell]
    everywhere = {value for column in columns for value in column}
    comes_again = any(cell in (everywhere if ids else column) for cell, column in cells)
    if any(mostly_numbers([value for value in column if value]) for _, column in cells):
        return not comes_again or is_made_of_column_words(row)
    if comes_again:
        return False
    if all(_has_pattern(cell) and _pattern(cell) in map(_pattern, column) for cell, column in cells):
        return False
    if is_made_of_column_words(row):
        return not any(map(is_made_of_column_words, others))  # as in "User A,User B" above "User C,User D"
    return None


def is_made_of_column_words(row: list[str]) -> bool:
    """Whether each cell is usual words for a column, and at most single letters besides."""
    cells = [{word.removesuffix("s") for word in _words(cell) if len(word) > 1} for cell in row if cell]
    return bool(cells) and all(words and words <= _STEMS for words in cells)


def _words(cell: str) -> list[str]:
    """`from`, `node` and `id` for `FromNodeId`."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", cell)]


def _has_pattern(cell: str) -> bool:
    return re.search(r"[0-9]", cell) is not None


def _pattern(cell: str) -> str:
    """What `node1` and `node23` have in common."""
    return re.sub(r"[0-9]+", "0", cell)
