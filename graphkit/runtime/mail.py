"""Rounds in which tasks exchange packed Python objects, as MPI ranks do.

Mail is a table of letters. A letter may hold whole arrays, so a round shuffles one row for each pair of
recipients rather than one for each edge. A recipient keeps state by writing to itself.
"""

import pickle
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.runtime.host.workers import ensure_importable, prepare_for_next_task
from graphkit.runtime.tasks import Columns, map_pieces

Letters: TypeAlias = Iterable[tuple[int, Any]]  # each is the recipient's number and the letter

_SCHEMA = "recipient long, kind string, letter binary"


def post(frame: DataFrame, write: Callable[..., Letters], limit: int) -> DataFrame:
    """The mail that `write` makes of each `limit` rows, whose columns it takes as arrays, by name."""
    return map_pieces(frame, partial(_write, write), _SCHEMA, limit)


def of_kind(mail: DataFrame, *kinds: type) -> DataFrame:
    """The letters that are of one of these classes."""
    return mail.where(F.col("kind").isin([kind.__name__ for kind in kinds]))


def answer(mail: DataFrame, reply: Callable[[list[Any]], Letters]) -> DataFrame:
    """The mail that `reply` writes, given all the letters of one recipient in no fixed order."""
    return deliver(mail, lambda letters: _sealed(reply(letters)), _SCHEMA)


def deliver(mail: DataFrame, read: Callable[[list[Any]], Columns], schema: str) -> DataFrame:
    """The rows that `read` makes of each recipient's letters. A task holds one recipient's at a time."""

    def serve(inbox: pd.DataFrame) -> pd.DataFrame:
        rows = pd.DataFrame(read([_opened(letter) for letter in inbox["letter"]]))
        prepare_for_next_task()
        return rows if len(rows) else pd.DataFrame()  # pandas would guess the types of empty columns

    ensure_importable(mail.sparkSession)
    return mail.select("recipient", "letter").groupBy("recipient").applyInPandas(serve, schema)


def collect(mail: DataFrame, kind: type) -> list[Any]:
    """Bring the letters of one class, which must be small, to the driver in the order of their recipients."""
    rows = of_kind(mail, kind).collect()
    return [_opened(row["letter"]) for row in sorted(rows, key=lambda row: row["recipient"])]


def _write(write: Callable[..., Letters], **columns: Any) -> Columns:
    return _sealed(write(**columns))


def _sealed(letters: Letters) -> Columns:
    rows = [(recipient, type(letter).__name__, _packed(letter)) for recipient, letter in letters]
    return {name: [row[place] for row in rows] for place, name in enumerate(("recipient", "kind", "letter"))}


def _packed(letter: Any) -> bytes:
    """The pickle's length, and then the pickle under LZ4: Spark copies a letter many times in a round."""
    pickled = pickle.dumps(letter, 5)
    return len(pickled).to_bytes(8, "big") + pa.compress(pickled, "lz4", asbytes=True)


def _opened(packed: bytes) -> Any:
    return pickle.loads(pa.decompress(memoryview(packed)[8:], int.from_bytes(packed[:8], "big"), "lz4"))
