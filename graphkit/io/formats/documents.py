"""GML, GraphML and Pajek. These cannot be split, so NetworkX parses them on the driver, up to a size."""

import re
from typing import Any
from xml.etree import ElementTree

from graphkit.errors import InputError
from graphkit.io.conversion import tables_of
from graphkit.io.decoding import encodings
from graphkit.io.decoding.first_lines import read_start
from graphkit.io.finding.sources import Source
from graphkit.io.formats.pajek import plain_pajek
from graphkit.io.formats.parsed import Parsed
from graphkit.io.options import Reading, checked_encoding

LARGEST_DOCUMENT = 64 << 20
"""In bytes, once decompressed."""

_TITLES = {"gml": "GML", "graphml": "GraphML", "pajek": "Pajek"}


def read_document(source: Source, format: str, reading: Reading) -> Parsed:
    import networkx as nx  # slow to import, and needed by these formats alone

    text = _read_text(source, format, reading)
    parse = {"gml": _parse_gml, "graphml": _parse_graphml, "pajek": _parse_pajek}[format]
    try:
        graph = parse(nx, text)
    except (nx.NetworkXException, ElementTree.ParseError, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"{source.path} is cut short or not valid {_TITLES[format]} ({cause}); "
            "correct it, or pass --format"
        ) from error
    return Parsed(*tables_of(source.spark, graph, integer_text=True))


def _read_text(source: Source, format: str, reading: Reading) -> str:
    file = source.only_file(_TITLES[format])
    is_whole = file.size < LARGEST_DOCUMENT
    if is_whole:
        _, data, is_whole = read_start(source.system, file, LARGEST_DOCUMENT)
    if not is_whole:
        raise InputError(
            f"{source.path} holds more than {LARGEST_DOCUMENT >> 20} MiB, the limit for {_TITLES[format]}, "
            "which the driver must parse; save the graph as an edge list or as Parquet"
        )
    encoding = encodings.marked_encoding(data) or reading.encoding
    if encoding is None:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!(?i:utf))[\w-]+)""", data)
        encoding = (
            checked_encoding(declared[1].decode()) if declared else encodings.guess_encoding(data + b"\n")
        )
        reading.guess_encodings(source.path, [] if declared else [encoding])
    text = encodings.decode(file.path, data, encoding)
    if "\ufffd" in text and "\ufffd".encode(encoding, "ignore") not in data:
        raise InputError(f"{source.path} has bytes that are not {encoding}; pass --encoding")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def _parse_gml(nx: Any, text: str) -> Any:
    """Vertices are named by their labels where all have a different one, as NetworkX has it; else by id."""
    # NetworkX refuses a repeated edge unless the file declares a multigraph, which few writers do.
    if not re.search(r"(?m)(?:^|\[)\s*multigraph\s+1\b", text):
        text = re.sub(r"(?m)^\s*multigraph\s+0\b", "", text)
        text = re.sub(r"(?m)(^|\s)graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text, label=None)
    labels = {vertex: str(label) for vertex, label in graph.nodes(data="label") if label is not None}
    if len(set(labels.values())) == len(graph):
        for _, attributes in graph.nodes(data=True):
            del attributes["label"]
        graph = nx.relabel_nodes(graph, labels)
    for *_, attributes in graph.edges(data=True):
        if "weight" not in attributes and isinstance(attributes.get("value"), int | float):
            attributes["weight"] = attributes.pop("value")
    return graph


def _parse_graphml(nx: Any, text: str) -> Any:
    # The text is already decoded, so the declaration's encoding no longer holds.
    graph = nx.parse_graphml(re.sub(r"^\s*<\?xml[^>]*\?>", "", text), force_multigraph=True)
    for defaults, items in [
        ("node_default", graph.nodes(data=True)),
        ("edge_default", graph.edges(data=True)),
    ]:
        for *_, attributes in items:
            attributes.update({**graph.graph.get(defaults, {}), **attributes})
    return graph


def _parse_pajek(nx: Any, text: str) -> Any:
    """Vertices are named by their labels where all differ; else by number."""
    labels, edges = plain_pajek(text)
    lines = [f"*vertices {len(labels)}", *(f"{number} {number}" for number in labels), "*arcs", *edges]
    graph = nx.parse_pajek(lines)
    for _, attributes in graph.nodes(data=True):
        attributes.clear()
    if len(set(labels.values())) == len(labels):
        return nx.relabel_nodes(graph, labels)
    nx.set_node_attributes(graph, labels, "label")
    return graph
