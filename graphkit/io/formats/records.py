"""Formats with a record a line and a syntax of their own: N-Triples, JSON Lines and NetworkX's edge lists."""

import re

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from graphkit.errors import InputError
from graphkit.io.decoding.lines import Text
from graphkit.io.formats.parsed import Parsed
from graphkit.io.layout.splitting import matches
from graphkit.io.parsing.cell_types import Kind, edge_kinds, settle

_IRI = r'<[^<>"\s]*>'
_BLANK_NODE = r'_:[^\s<>"]*[^\s<>".]'
_LITERAL = rf'"[^"\\]*(?:\\.[^"\\]*)*"(?:@[A-Za-z0-9-]+|\^\^{_IRI})?'
TRIPLE = rf"\s*({_IRI}|{_BLANK_NODE})\s*({_IRI})\s*({_IRI}|{_BLANK_NODE}|{_LITERAL})\s*\.\s*(?:#.*)?"
NETWORKX_EDGE = r"\s*([^\s,]+)[\s,]+([^\s,]+)[\s,]+(\{(?:'.*)?\})\s*"

_NOTHING = r"[\s\x1a\ufeff]*"
_MOST_KEYS = 1000


def read_ntriples(text: Text) -> Parsed:
    """An IRI loses its angle brackets; a literal keeps its quotes and tag, so that the two never meet."""
    lines = _records(text, comment="#")
    line = F.col("line")
    terms = [F.regexp_extract(line, rf"\A{TRIPLE}\z", group) for group in (1, 3, 2)]
    terms = [F.regexp_replace(term, r"\A<(.*)>\z", "$1") for term in terms]
    if not lines.where(line.contains("\\u") | line.contains("\\U")).isEmpty():
        terms = [_without_escapes(term) for term in terms]
    fault = F.coalesce(
        text.fault(), F.when(~matches(line, TRIPLE), "no triple '<subject> <predicate> object .'")
    )
    kinds = dict.fromkeys(("src", "dst", "label"), Kind.TEXT)
    return Parsed(settle(lines, terms, kinds, fault, text.reading).frame)


def _without_escapes(term: Column) -> Column:
    """Write `\\u00E9` as the letter itself, since both are the same term."""

    def decode(text: str) -> str:
        def letter(escape: re.Match[str]) -> str:
            code = int(escape[1] or escape[2] or "0", 16)
            return chr(code) if 0 < code <= 0x10FFFF else escape[0]

        letters = re.sub(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|.)", letter, text)
        return letters.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    return F.udf(decode, StringType(), useArrow=False)(term)


def read_networkx_edges(text: Text) -> Parsed:
    """`u v {'weight': 2}`, as `networkx.write_edgelist` writes it. Other keys stay in the column `data`."""
    lines = _records(text, comment="#")
    src, dst, data = (F.regexp_extract("line", rf"\A{NETWORKX_EDGE}\z", group) for group in (1, 2, 3))
    patterns = {"weight": r"'weight': (?:np\.\w+\()?([^,})]+)", "label": r"'label': '([^'\\]*)'"}
    found = lines.agg(
        *(F.count_if(data.rlike(pattern)).alias(name) for name, pattern in patterns.items()),
        F.count_if(data.rlike(r"'(?!(?:weight|label)')[^']*':")).alias("data"),
    ).collect()[0]
    cells = {name: F.regexp_extract(data, pattern, 1) for name, pattern in patterns.items()} | {"data": data}
    cells = {"src": src, "dst": dst} | {
        name: F.when(cell != "", cell) for name, cell in cells.items() if found[name]
    }
    fault = F.coalesce(text.fault(), F.when(src == "", "no edge 'u v {attributes}'"))
    return Parsed(settle(lines, [*cells.values()], edge_kinds([*cells]), fault, text.reading).frame)


def json_cells(text: Text) -> tuple[DataFrame, dict[str, Column], Column]:
    """The lines, every key's value as text, and what is wrong with a line.

    Numbers are taken as text too: Spark's own inference would round a long id to a double.
    """
    first = next((line.strip() for line in text.head if line.strip()), "")
    if first == "{" or first.startswith("["):
        raise InputError(
            f"{text.source.path} is one JSON document, not JSON Lines; write an object a line, "
            "as jq -c '.[]' does with an array"
        )
    lines = _records(text, comment=None)
    found = (
        lines.select(F.posexplode(F.json_object_keys("line"))).groupBy("col").agg(F.min("pos").alias("pos"))
    )
    keys = [row["col"] for row in found.orderBy("pos", "col").limit(_MOST_KEYS + 1).collect()]
    if len(keys) > _MOST_KEYS:
        raise InputError(f"{text.source.path} has more than {_MOST_KEYS:,} keys; give each row the same few")
    values = F.json_tuple("line", *keys or [""]).alias(*(f"v{place}" for place in range(len(keys) or 1)))
    in_array = F.json_array_length(F.concat(F.lit("["), "line", F.lit("]")))  # parses to the line's very end
    is_object = in_array.eqNullSafe(1) & matches(F.col("line"), r"\s*\{.*\}\s*")
    fault = F.coalesce(text.fault(), F.when(~is_object, "no whole JSON object"))
    cells = {key: F.col(f"v{place}") for place, key in enumerate(keys)}
    return lines.select("line", "file", values), cells | text.source.folder_columns(cells), fault


def _records(text: Text, comment: str | None) -> DataFrame:
    text.confirm_encoding()
    ignored = _NOTHING if comment is None else f"{_NOTHING}(?:{comment}.*)?"
    return text.lines().where(~matches(F.col("line"), ignored))
