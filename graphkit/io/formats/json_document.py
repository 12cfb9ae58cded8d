"""One JSON document: an array of edges, or nodes and links as D3, NetworkX, Cytoscape and vis.js write them.

The driver parses it and writes its edges and its vertices out as lines, which are then read as any others.
"""

import csv
import io
import json
import re
from dataclasses import replace
from typing import Any, NamedTuple

from graphkit.errors import InputError
from graphkit.io.decoding.lines import Text
from graphkit.io.decoding.whole_file import read_whole
from graphkit.io.finding.packed import rewritten
from graphkit.io.formats import edge_list, json_lines, matrix
from graphkit.io.parsing.tables import OpenTable, Parsed
from graphkit.roles.pairs import title_pairs

Record = dict[str, Any]

_EDGE_KEYS = ("links", "edges", "relationships", "relations", "arcs", "connections")
_VERTEX_KEYS = ("nodes", "vertices")
_WRAPPERS = ("elements", "graph", "graphs", "data", "network")
_ATTRIBUTE_KEYS = ("data", "attributes", "properties", "metadata")


class _Tables(NamedTuple):
    edges: list[Any]
    """Objects, or arrays."""
    vertices: list[Any] | None = None


def looks_like(text: Text) -> bool:
    """Whether JSON text is one document, rather than an object a line."""
    lines = [line for line in text.start.splitlines() if line.strip()]
    if not lines or lines[0].lstrip()[0] not in "[{":
        return False
    first, *others = map(json_lines.parsed_object, lines[:4])
    if first is None:  # a damaged first line of JSON Lines has whole objects below it
        return lines[0].lstrip()[0] == "[" or not others or None in others
    if (
        others
        or len(text.source.files) > 1
        or not any(isinstance(value, list | dict) for value in first.values())
    ):
        return False
    ends = [first[key] for key in _end_keys([first])]
    return not ends or any(isinstance(_id_of(end), list | dict) for end in ends)


def read(text: Text) -> Parsed:
    edges, vertices = _tables(_document(text), text)
    if edges and all(isinstance(row, list) for row in edges):
        rows = _as_csv(edges, text)
        parsed = (matrix if text.reading.columns is None and matrix.looks_like(rows) else edge_list).read(
            rows
        )
    else:
        edges = _records(edges, text)
        ends = _end_keys(edges)
        edges = [edge | {end: _id_of(edge.get(end)) for end in ends} for edge in edges]
        if vertices and all(isinstance(vertex, dict) for vertex in vertices):
            edges, vertices = _with_positions_as_ids(edges, ends, _records(vertices, text), text)
        parsed = _as_lines(edges, text, "edges").edges()
    if not vertices:
        return parsed
    of_vertices = replace(text.reading, columns=None)
    named = [vertex if isinstance(vertex, dict) else {"id": vertex} for vertex in vertices]
    listed = _as_lines(_records(named, text), Text(text.source, of_vertices), "vertices").vertices(parsed)
    text.reading.take_over(of_vertices)
    return parsed.with_vertices(listed)


def open_table(text: Text, holds: str) -> OpenTable:
    document = _document(text)
    edges, vertices = _tables(document, text) if isinstance(document, dict) else _Tables(document)
    rows = vertices if vertices and holds in ("vertices", "values") else edges
    if rows and all(isinstance(row, list) for row in rows):
        return edge_list.open_table(_as_csv(rows, text), holds)
    name = "column1" if holds == "table" else "id"
    return _as_lines(
        _records([row if isinstance(row, dict) else {name: row} for row in rows], text), text, holds
    )


def _document(text: Text) -> Any:
    """Several values, one after the other, count as an array of them."""
    content = read_whole(text, "a JSON document")
    decoder = json.JSONDecoder(parse_constant=lambda name: None if name == "NaN" else name)
    blanks, values, place = re.compile(r"\s*"), [], 0
    try:
        while (blank := blanks.match(content, place)) and blank.end() < len(content):
            value, place = decoder.raw_decode(content, blank.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{text.source.path} is cut short or not valid JSON ({error}); correct it"
        ) from error
    return values[0] if len(values) == 1 else values


def _tables(document: Any, text: Text) -> _Tables:
    if isinstance(document, list):
        if (
            len(document) == 1
            and isinstance(document[0], dict)
            and _member(document[0], _EDGE_KEYS) is not None
        ):
            return _tables(document[0], text)
        return _elements(document)
    edges, vertices = _member(document, _EDGE_KEYS), _member(document, _VERTEX_KEYS)
    if isinstance(vertices, dict):
        vertices = [{**(rest if isinstance(rest, dict) else {}), "id": key} for key, rest in vertices.items()]
    if edges is not None:
        return _Tables([*edges.values()] if isinstance(edges, dict) else edges, vertices)
    if vertices and isinstance(lists := document.get("adjacency"), list):  # NetworkX's adjacency_data
        return _from_adjacency(document, vertices, lists)
    if isinstance(titles := document.get("columns"), list) and isinstance(
        document.get("data"), list
    ):  # pandas
        return _Tables([dict(zip(map(str, titles), row, strict=False)) for row in document["data"]])
    if (ends := _end_keys([document])) and not any(
        isinstance(_id_of(document[end]), list | dict) for end in ends
    ):
        return _Tables([document])
    wrappers = {key: value for key, value in document.items() if value}
    if wrapped := _member(wrappers, _WRAPPERS) or _only_array_of_objects(document):
        return _tables(wrapped, text)
    if (tables := _from_neighbours(document)) is not None:
        return tables
    if ends and (rows := _from_columns(document)) is not None:
        return _Tables(rows)
    raise InputError(
        f"{text.source.path} is a JSON document with the keys {', '.join(map(repr, [*document][:10]))}, in which no "
        'edges were found; give an array of edges, or an object with "nodes" and "links"'
    )


def _member(document: Record, names: tuple[str, ...]) -> Any:
    found = (value for key, value in document.items() if key.strip().lower() in names)
    return next((value for value in found if isinstance(value, list | dict)), None)


def _only_array_of_objects(document: Record) -> list[Any] | None:
    arrays = [value for value in document.values() if isinstance(value, list) and value]
    is_table = len(arrays) == 1 and all(isinstance(row, dict) for row in arrays[0])
    return arrays[0] if is_table and _end_keys([*map(_flat, arrays[0])]) else None


def _elements(items: list[Any]) -> _Tables:
    """Cytoscape's array has vertices among the edges, each in its `data`."""
    if not items or not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in items):
        return _Tables(items)
    if not any("source" in item["data"] for item in items):
        return _Tables(items)
    edges = [item for item in items if {"source", "target"} & {*item["data"]}]
    return _Tables(edges, [item for item in items if not {"source", "target"} & {*item["data"]}])


def _from_adjacency(document: Record, vertices: list[Any], lists: list[Any]) -> _Tables:
    """An undirected edge is listed at both its ends, and is kept at the earlier."""
    order = {json.dumps(_id_of(vertex)): place for place, vertex in enumerate(vertices)}
    edges = [
        {"source": _id_of(vertex), "target": _id_of(other)}
        | {key: other[key] for key in other if key != "id"}
        for place, (vertex, others) in enumerate(zip(vertices, lists, strict=False))
        for other in others
        if document.get("directed", True) or order.get(json.dumps(_id_of(other)), place) >= place
    ]
    return _Tables(edges, vertices)


def _from_columns(document: Record) -> list[Record] | None:
    """An array for each column, or an object by row name, as pandas writes by default."""
    columns = {
        key: dict(enumerate(cells)) if isinstance(cells, list) else cells for key, cells in document.items()
    }
    if not all(isinstance(cells, dict) for cells in columns.values()):
        return None
    rows = dict.fromkeys(row for cells in columns.values() for row in cells)
    return [{key: cells.get(row) for key, cells in columns.items()} for row in rows]


def _from_neighbours(document: Record) -> _Tables | None:
    """`{"a": ["b"]}`, `{"a": {"b": 2}}` or `{"a": {"b": {"weight": 2}}}`, where some neighbour is a key too."""
    edges = []
    for vertex, others in document.items():
        if not isinstance(others, list | dict) or (
            isinstance(others, list) and any(isinstance(each, list | dict) for each in others)
        ):
            return None
        found: dict[Any, Any] = others if isinstance(others, dict) else {each: {} for each in others}
        for other, rest in found.items():
            edges.append(
                {**(rest if isinstance(rest, dict) else {"weight": rest}), "src": vertex, "dst": other}
            )
    return _Tables(edges, [*document]) if any(str(edge["dst"]) in document for edge in edges) else None


def _records(items: list[Any], text: Text) -> list[Record]:
    if odd := [item for item in items if not isinstance(item, dict)]:
        raise InputError(
            f"{text.source.path} has {json.dumps(odd[0])[:60]} where an object is expected; "
            'give each edge as {"source": ..., "target": ...}'
        )
    return [*map(_flat, items)]


def _flat(item: Record) -> Record:
    """The members of `data` or `attributes` beside the others."""
    inner = [key for key in _ATTRIBUTE_KEYS if isinstance(item.get(key), dict)]
    members = {name: value for key in inner for name, value in item[key].items()}
    outer = {key: value for key, value in item.items() if key not in inner}
    return outer | members | outer


def _end_keys(edges: list[Record]) -> list[str]:
    keys = [*dict.fromkeys(key for edge in edges[:100] for key in edge)]
    return [keys[place] for pair in title_pairs(keys)[:1] for place in (pair.src, pair.dst)]


def _id_of(end: Any) -> Any:
    """A simulation in D3 replaces the ends of its links with the nodes themselves."""
    return next((end[key] for key in ("id", "index") if key in end), end) if isinstance(end, dict) else end


def _with_positions_as_ids(
    edges: list[Record], ends: list[str], vertices: list[Record], text: Text
) -> tuple[list[Record], list[Record]]:
    """D3's links may give a node's place in the array. They do if no member of the nodes has their values."""
    used = [edge[end] for edge in edges for end in ends]
    if not used or not all(type(end) is int and 0 <= end < len(vertices) for end in used):
        return edges, vertices
    for key in vertices[0]:
        values = {str(vertex.get(key)) for vertex in vertices}
        if len(values) == len(vertices) and values >= {*map(str, used)}:
            return edges, vertices
    ids = [vertex.get("id", place) for place, vertex in enumerate(vertices)]
    if ids != [*range(len(ids))] and {*map(str, ids)} & {*map(str, used)}:
        raise InputError(
            f"{text.source.path}: the links may give the nodes' ids or their places in the array, and some match "
            "no id; add the missing nodes, or give the links ids"
        )
    named = [{"id": name} | vertex for name, vertex in zip(ids, vertices, strict=True)]
    return [edge | {end: ids[edge[end]] for end in ends} for edge in edges], named


def _as_lines(records: list[Record], text: Text, holds: str) -> OpenTable:
    lines = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
    return json_lines.open_table(Text(rewritten(text.source, lines), text.reading), holds)


def _as_csv(rows: list[list[Any]], text: Text) -> Text:
    """`[u, v, {"weight": 2}]` is how NetworkX lists an edge with its data."""
    if all(len(row) == 3 and isinstance(row[2], dict) for row in rows):
        keys = [*dict.fromkeys(key for row in rows for key in row[2])]
        rows = [["src", "dst", *keys], *([*row[:2], *map(row[2].get, keys)] for row in rows)]
    lines = io.StringIO()
    csv.writer(lines, lineterminator="\n").writerows(rows)
    text.reading.separator, text.reading.comment = ",", ""
    return Text(rewritten(text.source, lines.getvalue()), text.reading)
