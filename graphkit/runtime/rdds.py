"""The exchange's steps as RDD code: the same letters, in the same parcels, through `partitionBy`.

Mail comes from `exchange.post` or `post_objects`, and `as_mail` hands it back to the exchange. Over Spark
Connect, which has no RDDs, these are the exchange's own steps. Unlike those, they read a held letter together
with all the others of its task, so count it when choosing the number of tasks.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeAlias

import pyarrow as pa

from graphkit.runtime import exchange
from graphkit.runtime.exchange import Mail, Work
from graphkit.runtime.host.platform import unmeasured_rdd
from graphkit.runtime.host.workers import ensure_importable, prepare_for_next_task
from graphkit.runtime.letters import DRIVER, Letters, Parcel, pack, unpack
from graphkit.runtime.run import Run
from graphkit.runtime.tasks import piece_numbers

if TYPE_CHECKING:
    from pyspark import RDD

_TASK = struct.Struct(">q")  # as the JVM reads a key


@dataclass(frozen=True)
class RddMail:
    """Letters on their way, as an RDD of parcels for so many `tasks`. Lazy, and to be read once."""

    run: Run
    parcels: RDD[Parcel]
    tasks: int

    def keep(self) -> Mail:
        """Compute the letters now, and store them as the exchange does."""
        return as_mail(self).keep()

    def reports(self, topic: str) -> dict[str, Any]:
        """What the blocks have told the driver under `topic`, in their order; empty if none has."""
        told = self.parcels.filter(lambda parcel: (parcel.topic, parcel.address) == (topic, DRIVER))
        streams = told.map(lambda parcel: parcel.stream.to_pybytes()).collect()
        return next((inbox[topic] for inbox in unpack((DRIVER, pa.py_buffer(s)) for s in streams)), {})


AnyMail: TypeAlias = Mail | RddMail


def post_objects(
    run: Run, values: RDD[Any], write: Callable[[Iterable[Any]], Iterable[Letters]], *, tasks: int = 1
) -> RddMail:
    """The letters that `write` makes of each partition of an RDD."""
    ensure_importable(run.spark)
    written = partial(_write, write, tasks, run.sizing.mail_bytes)
    return RddMail(run, values.mapPartitions(written), tasks)


def step(work: Work, *mail: AnyMail, tasks: int | None = None, merge: bool = False) -> AnyMail:
    """`exchange.step`. With `merge`, one Spark task does several of the mail's tasks, one after another.

    That suits mail whose size nobody knows: pack it for many tasks, and only as many run as wrote it.
    """
    run = mail[0].run
    if not run.has_rdds:
        return exchange.step(work, *map(as_mail, mail), tasks=tasks)
    (receivers,) = {some.tasks for some in mail if some.tasks is not None}
    sent = [_parcels(some) for some in mail]
    delivered = _shuffled(sent, receivers)
    if merge:
        delivered = delivered.coalesce(max(run.parallelism, *(some.getNumPartitions() for some in sent)))
    answer = partial(_answer, work, tasks or receivers, run.sizing.mail_bytes)
    return RddMail(
        run, delivered.mapPartitions(lambda records: answer(_by_task(records))), tasks or receivers
    )


def step_in_place(work: Work, held: Mail, *, tasks: int) -> AnyMail:
    """`exchange.step_in_place`."""
    if not held.run.has_rdds:
        return exchange.step_in_place(work, held, tasks=tasks)
    answer = partial(_answer, work, tasks, held.run.sizing.mail_bytes)
    answered = _parcels(held).mapPartitions(lambda parcels: answer([parcel.stream] for parcel in parcels))
    return RddMail(held.run, answered, tasks)


def as_mail(mail: AnyMail) -> Mail:
    """The same parcels in a DataFrame, for `exchange.finish` to make a table of."""
    if isinstance(mail, Mail):
        return mail
    rows = mail.parcels.map(exchange.as_tuple)
    return Mail(
        mail.run, mail.run.spark.createDataFrame(rows, exchange.SCHEMA, verifySchema=False), mail.tasks
    )


def _parcels(mail: AnyMail) -> RDD[Parcel]:
    if isinstance(mail, RddMail):
        return mail.parcels
    rows = mail.parcels.rdd if mail.run.wide_rows else unmeasured_rdd(mail.parcels)
    return rows.mapPartitions(_from_rows)


def _shuffled(sent: list[RDD[Parcel]], tasks: int) -> RDD[bytes]:
    """`partitionBy` on plain bytes. PySpark's own would pickle the parcels, and hoard ten for each task."""
    from pyspark import RDD
    from pyspark.serializers import NoOpSerializer

    spark_context: Any = sent[0].context
    jvm, pairs = spark_context._jvm, []
    for parcels in sent:
        keyed: Any = parcels.mapPartitions(partial(_keys_and_records, tasks))
        keyed._bypass_serializer = True
        pairs.append(jvm.PairwiseRDD(keyed._jrdd.rdd()).asJavaPairRDD())
    placed = reduce(lambda some, more: some.union(more), pairs).partitionBy(jvm.PythonPartitioner(tasks, 0))
    return RDD(jvm.PythonRDD.valueOfPair(placed), spark_context, NoOpSerializer())


def _keys_and_records(tasks: int, parcels: Iterable[Parcel]) -> Iterator[bytes]:
    for parcel in parcels:
        if parcel.address != DRIVER:
            key = _TASK.pack(parcel.address % tasks)
            yield key
            yield b"".join([key, memoryview(parcel.stream)])


def _by_task(records: Iterable[bytes]) -> Iterator[Iterable[pa.Buffer]]:
    for _, some in groupby(records, lambda record: record[: _TASK.size]):
        yield (pa.py_buffer(record)[_TASK.size :] for record in some)


def _from_rows(rows: Iterable[Any]) -> Iterator[Parcel]:
    for topic, address, held, _, shreds in rows:
        yield Parcel(topic, address, held, pa.py_buffer(b"".join(shreds)))
    prepare_for_next_task()


def _write(
    write: Callable[[Iterable[Any]], Iterable[Letters]], tasks: int, limit: int, values: Iterable[Any]
) -> Iterator[Parcel]:
    number = next(piece_numbers())
    yield from pack(((number, letters) for letters in write(values)), tasks, limit)
    prepare_for_next_task()


def _answer(work: Work, tasks: int, limit: int, groups: Iterable[Iterable[pa.Buffer]]) -> Iterator[Parcel]:
    inboxes = (inbox for streams in groups for inbox in unpack((DRIVER, stream) for stream in streams))
    yield from pack(((inbox.block, letters) for inbox in inboxes for letters in work(inbox)), tasks, limit)
    prepare_for_next_task()
