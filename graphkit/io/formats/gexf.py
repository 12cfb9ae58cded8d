"""Gephi's GEXF, of any version. Vertices are named by their ids, and keep their labels as a column."""

import io
import re
from typing import Any

from graphkit.io.decoding.lines import Text
from graphkit.io.formats.through_networkx import XML_PROLOGUE, read_document, without_declaration
from graphkit.io.parsing.tables import Parsed

OPENING = rf"{XML_PROLOGUE}<gexf\b"

_NAMESPACE = "http://www.gexf.net/1.2draft"


def read(text: Text) -> Parsed:
    return read_document(text, "GEXF", _parse)


def _parse(nx: Any, text: str) -> Any:
    """NetworkX knows few namespaces, and refuses a graph that has both directed and undirected edges."""
    text = re.sub(
        r"""(<gexf\b[^>]*?)\sxmlns\s*=\s*["'][^"']*["']""", r"\1", without_declaration(text), count=1
    )
    text = re.sub(r"<gexf\b", f'<gexf xmlns="{_NAMESPACE}"', text, count=1)
    text = re.sub(r"""\sdefaultedgetype\s*=\s*["']\w*["']""", "", text, count=1)
    text = re.sub(r"<graph\b", '<graph defaultedgetype="directed"', text, count=1)
    text = re.sub(r"""(<edge\s[^>]*?\btype\s*=\s*["'])undirected""", r"\1directed", text)
    graph = nx.read_gexf(io.BytesIO(text.encode()))
    for *_, attributes in graph.edges(data=True):
        attributes.pop("id", None)
    return graph
