"""The exchange: blocks send each other Arrow arrays through DataFrame shuffles.

`post` turns a table into letters, a `step` answers every block's letters with new ones, and `finish` turns the
last into a table. All are lazy. Block b runs in the Spark task b % tasks, and a task writes one row to each
other task, whatever the number of blocks. `letters` says what a block reads and writes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.runtime.bundles import unbundled_batches
from graphkit.runtime.letters import DRIVER, Inbox, Letters, Parcel, joined, pack, unpack
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import union_of
from graphkit.runtime.tasks import Batches, Columns, Reader, map_batches, partition_key, piece_numbers

Work: TypeAlias = Callable[[Inbox], Iterable[Letters]]
Inboxes: TypeAlias = Iterator[Inbox]

SCHEMA = "topic string, address long, held boolean, size long, shreds array<binary>"
# Spark limits the Arrow batches that it hands to Python by their rows. So a parcel, which is one row in
# the shuffle, reaches Python as many short rows, and a batch stays small however large the parcels are.
_SHRED_BYTES = 2048
_APART = "graphkit: a cache that the rounds rest on was cleared while they ran; run again"


@dataclass(frozen=True)
class Mail:
    """Letters on their way, packed for so many `tasks`: None if all are held by their senders."""

    run: Run
    parcels: DataFrame
    tasks: int | None
    repeatable: bool = True  # whether a second attempt at a task would write the same parcels
    pinned: bool = False

    def about(self, *topics: str) -> Mail:
        """The letters of these topics. Keep mail that is read more than once."""
        return replace(self, parcels=self.parcels.where(F.col("topic").isin(*topics)))

    def held(self, *topics: str) -> Mail:
        """`about`, for topics that were sent with `hold`. These can meet mail for any number of tasks."""
        return replace(self.about(*topics), tasks=None)

    def keep(self) -> Mail:
        """Compute the letters now, and store them until `release` or the end of the run."""
        parcels = self.parcels
        if not self.repeatable and self.run.speculates:
            # Two attempts could each store a copy, and the copies differ. A shuffle admits one attempt.
            parcels = parcels.repartition("address")
        return replace(self, parcels=self.run.keep(parcels), repeatable=True)

    def pin(self, tasks: int) -> Mail:
        """Store held letters in the tasks that will read them, so that no step shuffles them again.

        For what stays the same over many rounds: pass it to each step, beside mail for as many `tasks`. Where
        the platform cannot pin, this is the same mail, which must be kept. Either way it is freed with the run.
        """
        placed = self.parcels.withColumn("key", partition_key(F.col("address") % tasks, tasks, spare=True))
        pinned = self.run.pin(placed.repartition(tasks, "key").sortWithinPartitions("key", "address"), tasks)
        return self if pinned is None else Mail(self.run, pinned, tasks, pinned=True)

    def release(self) -> None:
        """Free what `keep` or `pin` returned. Nothing lazy may still depend on it."""
        self.run.release(self.parcels)

    def reports(self, topic: str) -> dict[str, Any]:
        """What the blocks have told the driver under `topic`, in their order; empty if none has."""
        rows = self.about(topic).parcels.where(F.col("address") == DRIVER).select("shreds").collect()
        inboxes = unpack((DRIVER, pa.py_buffer(b"".join(shreds))) for (shreds,) in rows)
        return next((inbox[topic] for inbox in inboxes), {})


def post(
    run: Run, frame: DataFrame, write: Callable[..., Iterable[Letters]], *, rows: int, tasks: int = 1
) -> Mail:
    """The letters of `write(**columns)` for each piece of a table, plain or bundled, of at most `rows` rows.

    Numbers come as NumPy arrays, and other columns as Arrow's. Each piece is a block with a number of its
    own, far from the others', so it can hold letters and get answers.
    """
    written = partial(_write_pieces, write, rows, run.sizing.mail_bytes)
    return replace(_mail(run, frame, written, tasks), repeatable=False)


def together(*mail: Mail) -> Mail:
    """Several mails, none of them pinned, as one that can be kept or pinned in one job."""
    parcels = union_of(some.parcels for some in mail)
    return Mail(mail[0].run, parcels, mail[0].tasks, all(some.repeatable for some in mail))


def step(work: Work, *mail: Mail, tasks: int | None = None) -> Mail:
    """Shuffle the letters, and call `work` on each block that has any. `tasks` is for the new letters.

    A task holds the letters of all its blocks, so choose the number with `run.sizing.tasks`.
    """
    return _mail(mail[0].run, _delivered(mail), partial(_answer, work, _inboxes), tasks or _tasks(mail))


def step_in_place(work: Work, held: Mail, *, tasks: int) -> Mail:
    """A step with no shuffle, for blocks whose inbox is one held letter."""
    return _mail(held.run, _shredded(held.parcels), partial(_answer, work, _each_alone), tasks)


def step_together(work: Callable[[Inboxes], Iterable[Letters]], *kept: Mail, tasks: int) -> Mail:
    """A step in which one task, as block 0, reads the inboxes of all the blocks, which must fit it."""
    return _mail(kept[0].run, _in_one_task(kept), partial(_answer_together, work), tasks)


def finish(read: Callable[[Inbox], Iterable[Columns]], schema: str, *mail: Mail) -> DataFrame:
    """Shuffle the letters, and make a table of the rows that `read` yields for each block."""
    return map_batches(_delivered(mail), partial(_read_all, read, _inboxes), schema)


def finish_in_place(read: Callable[[Inbox], Iterable[Columns]], schema: str, *held: Mail) -> DataFrame:
    """`finish` with no shuffle, for blocks whose inbox is one held letter."""
    parcels = union_of(mail.parcels for mail in held)
    return map_batches(_shredded(parcels), partial(_read_all, read, _each_alone), schema)


def gather(read: Callable[[Inboxes], Iterable[Columns]], schema: str, *kept: Mail) -> DataFrame:
    """The rows that one task makes of the inboxes of all the blocks, which must fit it. No shuffle."""
    return map_batches(_in_one_task(kept), partial(_read_together, read), schema)


def _in_one_task(kept: tuple[Mail, ...]) -> DataFrame:
    return _shredded(union_of(mail.parcels for mail in kept).coalesce(1))


def as_tuple(parcel: Parcel) -> tuple[Any, ...]:
    """A parcel as a row of `SCHEMA` in Python's own types."""
    stream = parcel.stream.to_pybytes()
    shreds = [stream[start : start + _SHRED_BYTES] for start in range(0, len(stream), _SHRED_BYTES)]
    return parcel.topic, parcel.address, parcel.held, len(stream), shreds


def _mail(
    run: Run, frame: DataFrame, write: Callable[[Batches], Iterable[tuple[int, Letters]]], tasks: int
) -> Mail:
    packed = partial(_packed, write, tasks, run.sizing.mail_bytes)
    return Mail(run, map_batches(frame, packed, SCHEMA), tasks)


def _tasks(mail: tuple[Mail, ...]) -> int:
    counts = {some.tasks for some in mail if some.tasks is not None}
    if len(counts) != 1:
        raise ValueError(f"the mail of one step must be packed for one number of tasks, not {counts}")
    return counts.pop()


def _delivered(mail: tuple[Mail, ...]) -> DataFrame:
    """Each task's parcels: first those for any of its blocks, and then the held ones by ascending block."""
    tasks = _tasks(mail)
    pinned = next((some for some in mail if some.pinned), None)
    moving = [
        some.parcels.drop("key") if some.pinned else some.parcels for some in mail if some is not pinned
    ]
    if pinned is not None and not moving:
        return _shredded(pinned.parcels, "address")
    parcels = union_of(moving).where(f"address != {DRIVER}")
    key = partition_key(F.col("address") % tasks, tasks)
    if pinned is not None:
        return _beside(parcels.withColumn("key", key).repartition(tasks, "key"), pinned.parcels, tasks)
    block = f"if(held, address, {DRIVER})"
    return _shredded(parcels.repartition(tasks, key).sortWithinPartitions(F.expr(block)), block)


def _beside(moved: DataFrame, pinned: DataFrame, tasks: int) -> DataFrame:
    """Each partition of `moved`, and then the same partition of `pinned`.

    DataFrames cannot be zipped, but a merge join does just that to tables that are partitioned alike. The
    two sides have different keys for one partition, so nothing matches and every row streams through.
    """
    both = (
        moved.alias("moved")
        .hint("merge")
        .join(pinned.alias("pinned"), F.expr("moved.key = pinned.key"), "full")
    )
    in_place = f"spark_partition_id() = coalesce(moved.address, pinned.address) % {tasks}"
    merged = both.selectExpr(
        f"if({in_place}, coalesce(pinned.address, {DRIVER}), raise_error('{_APART}')) as block",
        "coalesce(moved.size, pinned.size) as size",
        "coalesce(moved.shreds, pinned.shreds) as shreds",
    )
    return _shredded(merged, "block")


def _shredded(parcels: DataFrame, block: str = str(DRIVER)) -> DataFrame:
    return parcels.selectExpr(f"cast({block} as long) as block", "size", "explode(shreds) as shred")


def _packed(
    write: Callable[[Batches], Iterable[tuple[int, Letters]]], tasks: int, limit: int, batches: Batches
) -> Iterator[Columns]:
    return map(_as_row, pack(write(batches), tasks, limit))


def _as_row(parcel: Parcel) -> Columns:
    size = parcel.stream.size
    starts = np.append(np.arange(0, size, _SHRED_BYTES), size).astype(np.int32)
    shreds = pa.Array.from_buffers(pa.binary(), len(starts) - 1, [None, pa.py_buffer(starts), parcel.stream])
    return {
        "topic": [parcel.topic],
        "address": [parcel.address],
        "held": [parcel.held],
        "size": [size],
        "shreds": pa.ListArray.from_arrays(pa.array([0, len(shreds)], pa.int32()), shreds),
    }


def _mended(batches: Batches) -> Iterator[tuple[int, pa.Buffer]]:
    """The parcels, put together from their shreds."""
    missing = memoryview(b"")
    for batch in batches:
        blocks, sizes = batch.column("block").to_numpy(), batch.column("size").to_numpy()
        shreds = batch.column("shred").cast(pa.large_binary())
        starts = np.frombuffer(shreds.buffers()[1], np.int64)[shreds.offset :]
        row = 0
        while row < batch.num_rows:
            if not missing:
                stream = pa.allocate_buffer(sizes[row])
                missing = memoryview(stream)
            end = min(row - (-len(missing) // _SHRED_BYTES), batch.num_rows)
            found = memoryview(shreds.buffers()[2])[starts[row] : starts[end]]
            missing[: len(found)] = found
            missing = missing[len(found) :]
            if not missing:
                yield int(blocks[row]), stream
            row = end


def _inboxes(batches: Batches) -> Inboxes:
    return unpack(_mended(batches))


def _each_alone(batches: Batches) -> Inboxes:
    return (inbox for parcel in _mended(batches) for inbox in unpack([parcel]))


def _write_pieces(
    write: Callable[..., Iterable[Letters]], rows: int, size: int, batches: Batches
) -> Iterator[tuple[int, Letters]]:
    reader, numbers = Reader(unbundled_batches(batches)), piece_numbers()
    while reader:
        piece, number = pa.Table.from_batches(list(reader.take(rows, size))), next(numbers)
        written = write(**{name: joined(piece[name].chunks) for name in piece.schema.names})
        del piece
        yield from ((number, letters) for letters in written)


def _answer(
    work: Work, inboxes: Callable[[Batches], Inboxes], batches: Batches
) -> Iterator[tuple[int, Letters]]:
    return ((inbox.block, letters) for inbox in inboxes(batches) for letters in work(inbox))


def _answer_together(
    work: Callable[[Inboxes], Iterable[Letters]], batches: Batches
) -> Iterator[tuple[int, Letters]]:
    return ((0, letters) for letters in work(_inboxes(batches)))


def _read_all(
    read: Callable[[Inbox], Iterable[Columns]], inboxes: Callable[[Batches], Inboxes], batches: Batches
) -> Iterator[Columns]:
    return (columns for inbox in inboxes(batches) for columns in read(inbox))


def _read_together(read: Callable[[Inboxes], Iterable[Columns]], batches: Batches) -> Iterable[Columns]:
    return read(_inboxes(batches))
