"""Ids given on the command line, where all is text, as values of the graph's own type."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from pyspark.sql import types as T

from graphkit.errors import InputError
from graphkit.graph import Graph

_INTEGER = r"[+-]?[0-9]{1,38}"
_FRACTION = rf"{_INTEGER}(?:\.[0-9]{{1,38}})?"


def typed_ids(graph: Graph, flag: str, given: Sequence[str]) -> list[Any] | None:
    """The values of a flag such as `--source`; None if it was not given."""
    kind = graph.id_type
    if not given or not isinstance(kind, T.NumericType):
        return list(given) or None
    is_decimal = isinstance(kind, T.DecimalType)
    are_whole = isinstance(kind, T.IntegralType) or (isinstance(kind, T.DecimalType) and kind.scale == 0)
    for text in given:
        if not re.fullmatch(_INTEGER if are_whole else _FRACTION, text):
            raise InputError(
                f"this graph's ids are {'integers' if are_whole else 'numbers'}, and {flag} {text!r} is not; "
                "give one of its ids"
            )
    convert: Callable[[str], Any] = int if are_whole else Decimal if is_decimal else float
    return [*map(convert, given)]
