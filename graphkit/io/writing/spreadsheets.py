"""CSV and TSV in which users' text stays text."""

import re

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, BinaryType, DataType, MapType, StringType, StructType

from graphkit.io.layout.splitting import FORMULA, PADDING, literal, matches
from graphkit.roles.values import number_pattern

_FORMULA_BUT_NO_NUMBER = rf"\A(?!(?:{number_pattern('.')})\z)(?={FORMULA})"
_PADDING = f"[{literal(PADDING)}]"
_NEEDS_QUOTES = f"{_PADDING}.*|.*{_PADDING}|[#%'].*|.*[;|\t\r\n].*"


def for_spreadsheets(table: DataFrame, keys: list[str], separator: str) -> tuple[DataFrame, dict[str, str]]:
    """RFC 4180, with no text that a spreadsheet would run and none that a reader would trim or skip."""
    numbered = table.toDF(*(f"c{place}" for place in range(len(table.columns))))
    cells = [
        F.col(name) if field.name in keys else _as_cell(F.col(name), field.dataType)
        for name, field in zip(numbered.columns, table.schema, strict=True)
    ]
    numbered = numbered.select(
        *(cell.alias(name) for cell, name in zip(cells, numbered.columns, strict=True))
    )
    titles = [
        title if title in keys or not re.match(FORMULA, title) else f"'{title}" for title in table.columns
    ]
    delicate = [matches(F.col(name), _NEEDS_QUOTES) for name, kind in numbered.dtypes if kind == "string"]
    quote_all = any(re.fullmatch(_NEEDS_QUOTES, title, re.DOTALL) for title in titles) or (
        bool(delicate) and not numbered.where(F.greatest(F.lit(False), *delicate)).isEmpty()
    )
    options = {
        "header": "true",
        "sep": separator,
        "escape": '"',
        "quoteAll": str(quote_all),
        "ignoreLeadingWhiteSpace": "false",
        "ignoreTrailingWhiteSpace": "false",
    }
    return numbered.toDF(*titles), options


def _as_cell(value: Column, kind: DataType) -> Column:
    if isinstance(kind, ArrayType | MapType | StructType):
        return F.to_json(value)
    if isinstance(kind, BinaryType):
        return F.hex(value)
    if isinstance(kind, StringType):
        return F.regexp_replace(value, _FORMULA_BUT_NO_NUMBER, "'")
    return value
