"""Reading text, beside Spark's own CSV reader given the schema, which guesses and checks nothing."""

from collections.abc import Callable
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import graphkit as gk
from benchmarks.harness import Bench

EDGES = 16_000_000
_VERTEX = "pmod(xxhash64(id, {salt}), 1000000)"
_ENDS = {"src": _VERTEX.format(salt=1), "dst": _VERTEX.format(salt=2)}
_NAMES = {end: f"concat('user', {number})" for end, number in _ENDS.items()}
_RARE_COMMA = f"concat({_NAMES['src']}, if(id % 100000 = 99999, ', Jr.', ''))"  # which Spark then quotes

# The columns of each file, and the options that Spark both writes and reads it with.
FILES: dict[str, tuple[dict[str, str], dict[str, str]]] = {
    "integers": (_ENDS, {"sep": "\t"}),
    "weighted": ({**_ENDS, "weight": "pmod(xxhash64(id), 100000) / 100"}, {"header": "true"}),
    "names": (_NAMES, {"header": "true"}),
    "quoted": (_NAMES, {"header": "true", "quoteAll": "true"}),
    "few-quoted": ({**_NAMES, "src": _RARE_COMMA}, {"header": "true"}),
    "gaps": ({**_NAMES, "note": "if(id % 2 = 0, 'seen', null)"}, {"header": "true"}),
}


def prepare(name: str, bench: Bench, edges: int) -> tuple[str, DataFrame]:
    """The path of one text file, written once, and a table with its schema."""
    columns, options = FILES[name]
    table = bench.spark.range(edges, numPartitions=1)
    table = table.select(*(F.expr(value).alias(title) for title, value in columns.items()))
    folder = bench.folder / f"{name}-{edges}.csv"
    if not (folder / "_SUCCESS").exists():
        table.write.mode("overwrite").options(**options).csv(str(folder))
    return str(next(folder.glob("part-*"))), table


def fingerprint(edges: DataFrame) -> tuple[int, ...]:
    """The rows, and a checksum of their values that depends on the types too."""
    [figures] = edges.agg(F.count("*"), F.sum(F.hash(*edges.columns))).collect()
    return tuple(figures)


def contenders(name: str, bench: Bench, edges: int) -> tuple[Callable[[], tuple[int, ...]], ...]:
    """Each goes from the path to the checksum, which needs every value."""
    path, table = prepare(name, bench, edges)
    return (
        lambda: fingerprint(gk.read_graph(path, spark=bench.spark).edges),
        lambda: fingerprint(bench.spark.read.options(**FILES[name][1]).csv(path, table.schema)),
    )


def compare(name: str, bench: Bench) -> None:
    for warm_up in contenders(name, bench, EDGES // 32):
        warm_up()
    ours, peer = contenders(name, bench, EDGES)
    bench.compare(f"Reading {EDGES:,} edges, {name}", {"read_graph": ours}, {"Spark CSV": peer})


CASES = {name: partial(compare, name) for name in FILES}
