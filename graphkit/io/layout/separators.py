"""Which character separates the fields, judged from a file's first lines."""

import re
from collections import Counter

from graphkit.io.columns import named_ends
from graphkit.io.layout.splitting import BLANKS, Splitter, is_number

# In order of trust: a file that has semicolons and commas on every line uses the commas in its values.
_CANDIDATES = "\t;,|"
_TITLE_LINES = 10
_WORDS_AND_DECIMAL_COMMA = re.compile(r"\s*[^\s,]+\s+[^\s,]+\s+-?[0-9]+,[0-9]+\s*")


def guess_separator(lines: list[str]) -> str:
    """The separator of `lines`, none of which is blank or a comment."""
    rows = {mark: [Splitter(mark).split(line) or [] for line in lines] for mark in _CANDIDATES + BLANKS}
    for mark in _CANDIDATES:
        if any(named_ends(row, surely=True) for row in rows[mark][:_TITLE_LINES]):
            return mark
    skip = min(_TITLE_LINES, len(lines) // 2)
    body = {mark: split[skip:] for mark, split in rows.items()}
    divided = {mark: sum(len(row) > 1 for row in split) for mark, split in body.items()}
    enough = max(1, min(len(body[BLANKS]) // 2 + 1, divided[BLANKS]))
    candidates = [mark for mark in _CANDIDATES if divided[mark] >= enough]
    if not candidates:
        fallback = (mark for mark in _CANDIDATES if any(len(row) > 1 for row in rows[mark]))
        return BLANKS if divided[BLANKS] else next(fallback, BLANKS)
    best = next((mark for mark in candidates if _is_regular(body[mark])), candidates[0])
    if best == "," and all(map(_WORDS_AND_DECIMAL_COMMA.fullmatch, lines[skip:])):
        return BLANKS
    return BLANKS if _are_spaced_numbers(rows[BLANKS], rows[best]) else best


def _is_regular(rows: list[list[str]]) -> bool:
    return Counter(map(len, rows)).most_common(1)[0][1] >= 0.6 * len(rows)


def _are_spaced_numbers(by_blanks: list[list[str]], by_mark: list[list[str]]) -> bool:
    """Whether the lines are numbers between blanks, which the mark would cut in the wrong places."""
    numeric = [
        (words, fields)
        for words, fields in zip(by_blanks, by_mark, strict=True)
        if len(words) > 1 and all(is_number(word) and not word.endswith(",") for word in words)
    ]
    if 2 * len(numeric) < len(by_blanks):
        return False
    return any(words[:2] != fields[:2] for words, fields in numeric)
