"""The edge lists of `networkx.write_edgelist`."""

import re

from pyspark.sql import functions as F

from graphkit.io.decoding.lines import Text
from graphkit.io.parsing.cell_types import edge_kinds, settle
from graphkit.io.parsing.tables import Parsed

NETWORKX_EDGE = r"\s*([^\s,]+)[\s,]+([^\s,]+)[\s,]+(\{(?:'.*)?\})\s*"


def looks_like(text: Text) -> bool:
    return any(re.fullmatch(NETWORKX_EDGE, line) for line in text.content_lines[:1])


def read(text: Text) -> Parsed:
    """`u v {'weight': 2}`. Other keys stay in the column `data`."""
    lines = text.records(comment="#")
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
