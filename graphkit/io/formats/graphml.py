"""GraphML."""

import re
from typing import Any

from graphkit.io.decoding.lines import Text
from graphkit.io.formats.through_networkx import XML_PROLOGUE, read_document, without_declaration
from graphkit.io.parsing.tables import Parsed

OPENING = rf"{XML_PROLOGUE}<graphml\b"


def read(text: Text) -> Parsed:
    return read_document(text, "GraphML", _parse)


def _parse(nx: Any, text: str) -> Any:
    graph = nx.parse_graphml(_with_all_keys(without_declaration(text)), force_multigraph=True)
    for defaults, items in [
        ("node_default", graph.nodes(data=True)),
        ("edge_default", graph.edges(data=True)),
    ]:
        for *_, attributes in items:
            attributes.update({**graph.graph.get(defaults, {}), **attributes})
    return graph


def _with_all_keys(text: str) -> str:
    """APOC uses keys that it does not declare, which NetworkX refuses. They are declared here, as text."""
    used, declared = (
        dict.fromkeys(re.findall(rf"""<{element}\s(?:[^>]*?\s)?{name}\s*=\s*("[^"]*"|'[^']*')""", text))
        for element, name in (("data", "key"), ("key", "id"))
    )
    known = {name[1:-1] for name in declared}
    keys = "".join(
        f'<key id={name} attr.name={name} attr.type="string"/>' for name in used if name[1:-1] not in known
    )
    return re.sub(r"<graph[\s>]", lambda found: keys + found[0], text, count=1) if keys else text
