"""GML, the Graph Modelling Language."""

import re
from typing import Any

from graphkit.io.decoding.lines import Text
from graphkit.io.formats.through_networkx import read_document
from graphkit.io.parsing.tables import Parsed


def looks_like(text: Text) -> bool:
    return re.match(r'Creator\s+"|graph\s*\[', " ".join(text.content_lines[:2]).lstrip()) is not None


def read(text: Text) -> Parsed:
    return read_document(text, "GML", _parse)


def _parse(nx: Any, text: str) -> Any:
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
