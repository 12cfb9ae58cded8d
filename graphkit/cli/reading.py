"""The options that say how to read INPUT, shared by every command that reads a graph."""

import functools
from collections.abc import Callable
from typing import Any

import click

# Keyed by the keyword of `read_graph` that each one sets.
_OPTIONS = {
    "format": click.option(
        "--format",
        metavar="NAME",
        help="Input format, where the guess is wrong: edges, adjacency, mtx, metis, dimacs, ntriples, "
        "jsonl, parquet, orc, delta, table, gml, graphml or pajek.",
    ),
    "separator": click.option(
        "--separator", metavar="CHAR", help="What separates the fields: one character, 'tab' or 'space'."
    ),
    "header": click.option(
        "--header/--no-header", default=None, help="Whether the first row names the columns."
    ),
    "columns": click.option(
        "--columns",
        metavar="NAMES",
        help="What the columns hold: in order (src,label,dst; '-' drops one) or by name (src=from,dst=to).",
    ),
    "decimal": click.option("--decimal", metavar="CHAR", help="The decimal mark of weights: '.' or ','."),
    "comment": click.option(
        "--comment", metavar="CHARS", help="The characters that start a comment line; '' for none."
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="Text encoding, such as cp1251."),
    "vertices": click.option(
        "--vertices", metavar="FILE", help="A file of vertices, which may add isolated ones."
    ),
    "skip_bad_rows": click.option(
        "--skip-bad-rows", is_flag=True, help="Skip and count malformed rows rather than stop."
    ),
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options to a command, which gets those that were given as one dict, `reading`."""

    @functools.wraps(command)
    def gather(*arguments: Any, **options: Any) -> Any:
        values = {name: options.pop(name) for name in _OPTIONS}
        values["skip_bad_rows"] = values["skip_bad_rows"] or None
        reading = {name: value for name, value in values.items() if value is not None}
        return command(*arguments, reading=reading, **options)

    for option in reversed(_OPTIONS.values()):
        option(gather)
    return gather
