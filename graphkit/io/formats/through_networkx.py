"""What GML, GraphML, GEXF and Pajek share: they cannot be split, so NetworkX parses them on the driver."""

import re
import warnings
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

from graphkit.errors import InputError
from graphkit.io.conversion import tables_of
from graphkit.io.decoding.lines import Text
from graphkit.io.decoding.whole_file import read_whole
from graphkit.io.parsing.tables import Parsed

XML_PROLOGUE = r"\s*(?:(?:<\?[^>]*>|<!--(?:[^-]|-(?!->))*-->|<!DOCTYPE[^>\[]*(?:\[[^\]]*\]\s*)?>)\s*)*"
"""The pattern of what may stand before an XML document's first element."""


def read_document(text: Text, title: str, parse: Callable[[Any, str], Any]) -> Parsed:
    """`parse` gets the module `networkx` and the file's text, and returns a graph."""
    import networkx as nx  # slow to import, and needed by these formats alone

    content = read_whole(text, title)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="networkx")  # such as that a key with no type is text
            graph = parse(nx, content)
    except (nx.NetworkXException, ElementTree.ParseError, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"{text.source.path} is cut short or not valid {title} ({cause}); correct it, or pass --format"
        ) from error
    return Parsed(*tables_of(text.source.spark, graph, integer_text=True))


def without_declaration(xml: str) -> str:
    """The text is already decoded, so the encoding that its declaration gives no longer holds."""
    return re.sub(r"^\s*<\?xml[^>]*\?>", "", xml)
