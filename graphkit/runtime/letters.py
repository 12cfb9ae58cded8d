"""What blocks write to one another in the exchange, and how that is packed. No Spark here.

A block is a share of the work that one kernel call holds, and has a number of 0 or more. A letter goes from
one block to another under a topic, and holds named arrays. All letters of a topic have the same names and types,
except that each block chooses the types of those that it holds.
Many letters make one Arrow table, a row for each, so Python never loops over the pairs of blocks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphkit.runtime.arrays import Array, group_by

DRIVER = -1

_TO, _SENDER = "_to", "_sender"
_TEXT = (pa.large_list(pa.large_binary()), pa.large_list(pa.large_string()))
_LONG_LETTER_BYTES = 16_384  # from this size, moving letters one by one beats moving their values


class Letters(NamedTuple):
    """One letter for each block in `to`, or one for the sender itself if that is None."""

    topic: str
    to: Array | None
    arrays: dict[str, pa.LargeListArray]


def send(topic: str, to: int, /, **arrays: Any) -> Letters:
    """One letter. Its arrays, NumPy's or Arrow's, may differ in length."""
    return Letters(topic, np.array([to]), _whole(arrays))


def hold(topic: str, /, **arrays: Any) -> Letters:
    """A letter to the sender itself. A task reads these block by block, so they may outgrow its memory."""
    return Letters(topic, None, _whole(arrays))


def report(topic: str, /, **values: Any) -> Letters:
    """A few numbers, or short arrays, for the driver."""
    arrays = {name: np.array([value]) if np.isscalar(value) else value for name, value in values.items()}
    return send(topic, DRIVER, **arrays)


def send_runs(topic: str, to: Array, sizes: Array, /, **columns: Any) -> Letters:
    """The first `sizes[0]` rows to the block `to[0]`, the next `sizes[1]` to `to[1]`, and so on."""
    used = np.flatnonzero(sizes)
    starts = pa.array(np.concatenate([[0], np.cumsum(sizes[used])]).astype(np.int64))
    lists = {name: pa.LargeListArray.from_arrays(starts, _arrow(values)) for name, values in columns.items()}
    return Letters(topic, to[used], lists)


def scatter(topic: str, to: Array, /, **columns: Any) -> Letters:
    """Row i to the block `to[i]`, for blocks that are numbered from 0. Rows keep their order within a letter."""
    starts, rows = group_by(to, int(to.max(initial=0)) + 1)
    grouped = {name: values.take(rows) for name, values in columns.items()}
    return send_runs(topic, np.arange(len(starts) - 1), np.diff(starts), **grouped)


class Inbox:
    """The letters of one block. `inbox[topic]` is their arrays, end to end, in the order of their senders.

    That order is what makes a retried task give the same bytes. It also lets an answer go without keys: the
    answers to rows that were sent in ascending order of recipient come back in the order of those rows.
    """

    def __init__(self, block: int, letters: dict[str, list[pa.Table]]) -> None:
        self.block = block
        self._letters = {topic: _sorted(pa.concat_tables(some), _SENDER) for topic, some in letters.items()}

    def __contains__(self, topic: str) -> bool:
        return topic in self._letters

    def __getitem__(self, topic: str) -> dict[str, Any]:
        letters = self._letters[topic].drop_columns([_TO, _SENDER])
        return {
            name: joined([lists.flatten() for lists in letters[name].chunks]) for name in letters.schema.names
        }

    def get(self, topic: str, default: dict[str, Any]) -> dict[str, Any]:
        """`inbox[topic]`, or `default` if no such letter came."""
        return default if topic not in self._letters else self[topic]

    def senders(self, topic: str) -> tuple[Array, Array]:
        """Who wrote each letter, and the length of its first array: what `send_runs` needs for an answer."""
        letters = self._letters[topic]
        sizes = [np.diff(lists.offsets.to_numpy()) for lists in letters.column(0).chunks]
        return letters[_SENDER].to_numpy(), np.concatenate(sizes)


def joined(chunks: list[pa.Array]) -> Any:
    """One array: a new NumPy one for numbers and booleans without nulls, and else Arrow's."""
    kind = chunks[0].type
    is_plain = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)
    if is_plain and not any(chunk.null_count for chunk in chunks):
        return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in chunks])
    return chunks[0] if len(chunks) == 1 else pa.concat_arrays(chunks)


class Parcel(NamedTuple):
    """Letters as an Arrow stream. `address` is the block that holds them, a task, or the driver."""

    topic: str
    address: int
    held: bool
    stream: pa.Buffer


def pack(sent: Iterable[tuple[int, Letters]], tasks: int, limit: int) -> Iterator[Parcel]:
    """Senders' letters as one parcel for each topic and task, and as more only after `limit` bytes."""
    waiting: defaultdict[str, list[pa.Table]] = defaultdict(list)
    size = 0
    for sender, (topic, to, arrays) in sent:
        recipients = np.array([sender] if to is None else to, np.int64)
        letters = pa.table({**arrays, _TO: recipients, _SENDER: np.full(len(recipients), sender, np.int64)})
        if to is None:
            yield Parcel(topic, sender, True, _stream(topic, letters))
        elif len(to):
            waiting[topic].append(letters)
            size += letters.get_total_buffer_size()
        if size >= limit:
            yield from _by_task(waiting, tasks)
            size = 0
    yield from _by_task(waiting, tasks)


def unpack(parcels: Iterable[tuple[int, pa.Buffer]]) -> Iterator[Inbox]:
    """The inboxes in one task's parcels, by ascending block.

    Each parcel comes with a block's number, which promises that no letter for a lower block will follow.
    """
    filed: defaultdict[int, dict[str, list[pa.Table]]] = defaultdict(dict)
    arrived: defaultdict[tuple[Any, ...], list[pa.Table]] = defaultdict(list)

    def complete(below: float) -> Iterator[Inbox]:
        while arrived:
            (topic, *_), tables = arrived.popitem()
            letters = pa.concat_tables(tables)
            del tables
            for block, some in _groups(letters, letters[_TO].to_numpy()):
                filed[block].setdefault(topic, []).append(some)
        for block in sorted(block for block in filed if block < below):
            yield Inbox(block, filed.pop(block))

    reached = -1
    for block, stream in parcels:
        if block > reached:
            yield from complete(block)
            reached = block
        letters = pa.ipc.open_stream(stream).read_all()
        arrived[(letters.schema.metadata[b"topic"].decode(), *letters.schema.types)].append(letters)
    yield from complete(np.inf)


def _arrow(values: Any) -> pa.Array:
    """As Arrow's, with 64-bit offsets where values vary in length, so that any number of them can be joined."""
    values = pa.array(values) if isinstance(values, np.ndarray) else values
    if pa.types.is_binary(values.type):
        return values.cast(pa.large_binary())
    return values.cast(pa.large_string()) if pa.types.is_string(values.type) else values


def _whole(arrays: dict[str, Any]) -> dict[str, pa.LargeListArray]:
    return {
        name: pa.LargeListArray.from_arrays(pa.array([0, len(values)], pa.int64()), _arrow(values))
        for name, values in arrays.items()
    }


def _by_task(waiting: dict[str, list[pa.Table]], tasks: int) -> Iterator[Parcel]:
    for topic in sorted(waiting):
        letters = pa.concat_tables(waiting.pop(topic))
        to = letters[_TO].to_numpy()
        for task, some in _groups(letters, np.where(to == DRIVER, DRIVER, to % tasks)):
            yield Parcel(topic, task, False, _stream(topic, some))


def _groups(letters: pa.Table, keys: Array) -> Iterator[tuple[int, pa.Table]]:
    """Each key with its letters, in the order of their senders."""
    order = np.lexsort((letters[_SENDER].to_numpy(), keys))
    keys, letters = keys[order], _reordered(letters, order)
    for start, end in pairwise([0, *np.flatnonzero(np.diff(keys)) + 1, len(keys)]):
        yield int(keys[start]), letters.slice(start, end - start)


def _sorted(letters: pa.Table, key: str) -> pa.Table:
    return _reordered(letters, np.argsort(letters[key].to_numpy(), kind="stable"))


def _reordered(letters: pa.Table, order: Array) -> pa.Table:
    if np.all(np.diff(order) == 1):
        return letters
    if letters.get_total_buffer_size() < _LONG_LETTER_BYTES * len(order):
        return letters.take(order)
    single = [batch.slice(row, 1) for batch in letters.to_batches() for row in range(batch.num_rows)]
    return pa.Table.from_batches([single[row] for row in order])


def _stream(topic: str, letters: pa.Table) -> pa.Buffer:
    """Text shrinks by half or more for less than Spark takes to move it. Numbers do not."""
    letters = letters.replace_schema_metadata({"topic": topic})

    def write(sink: pa.NativeFile, codec: pa.Codec | None = None) -> None:
        options = pa.ipc.IpcWriteOptions(compression=codec, use_threads=False)
        with pa.ipc.new_stream(sink, letters.schema, options=options) as writer:
            writer.write_table(letters)

    if any(kind in _TEXT for kind in letters.schema.types):
        write(packed := pa.BufferOutputStream(), pa.Codec("zstd", 1))
        return packed.getvalue()
    write(measure := pa.MockOutputStream())  # a buffer that grows would copy itself again and again
    write(pa.FixedSizeBufferWriter(stream := pa.allocate_buffer(measure.size())))
    return stream
