import random

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkit.runtime import exchange, letters
from graphkit.runtime.letters import hold, report, scatter, send, send_runs
from graphkit.runtime.run import Run
from graphkit.runtime.sizing import Sizing
from tests.support import inboxes, rows, spark_settings

BLOCKS = 7
addressed = st.lists(st.lists(st.integers(0, BLOCKS - 1), max_size=12), max_size=6)


def written(recipients, width):
    for sender, to in enumerate(recipients):
        text = pa.array([f"{sender}.{row}".ljust(width) for row in range(len(to))], pa.string())
        yield sender, scatter("rows", np.array(to, np.int64), row=np.arange(len(to)), text=text)


@given(addressed, st.integers(1, 4), st.sampled_from([1, 2**30]), st.sampled_from([0, 40_000]), st.randoms())
def test_rows_arrive_in_the_order_of_their_senders_however_parcels_do(recipients, tasks, limit, width, draw):
    parcels = list(letters.pack(written(recipients, width), tasks, limit))
    draw.shuffle(parcels)
    found = {}
    for task in range(tasks):
        for inbox in letters.unpack((-1, parcel.stream) for parcel in parcels if parcel.address == task):
            assert inbox.block % tasks == task
            senders = np.repeat(*inbox.senders("rows")).tolist()
            found[inbox.block] = list(zip(senders, inbox["rows"]["row"].tolist(), strict=True))
            assert [text.strip() for text in inbox["rows"]["text"].to_pylist()] == [
                f"{sender}.{row}" for sender, row in found[inbox.block]
            ]
    expected = {}
    for sender, to in enumerate(recipients):
        for row, block in enumerate(to):
            expected.setdefault(block, []).append((sender, row))
    assert found == expected


def test_parcels_grow_with_tasks_and_not_with_blocks():
    sent = ((sender, scatter("all", np.arange(200), value=np.arange(200))) for sender in range(200))
    assert [parcel.address for parcel in letters.pack(sent, 3, 2**30)] == [0, 1, 2]


def test_answers_come_back_in_the_order_of_the_questions():
    asked = {sender: np.sort(random.Random(sender).sample(range(50), 20)) for sender in (3, 2**40)}
    owners = inboxes((sender, scatter("ask", keys // 10, key=keys)) for sender, keys in asked.items())
    answered = inboxes(
        (block, send_runs("answer", *inbox.senders("ask"), square=inbox["ask"]["key"] ** 2))
        for block, inbox in owners.items()
    )
    assert {block: inbox["answer"]["square"].tolist() for block, inbox in answered.items()} == {
        sender: (keys**2).tolist() for sender, keys in asked.items()
    }


def test_held_letters_are_read_one_block_at_a_time():
    read = []

    def parcels():
        for parcel in letters.pack(((block, hold("own", value=np.ones(2))) for block in range(5)), 1, 2**30):
            read.append(parcel.address)
            yield parcel.address, parcel.stream

    assert [(inbox.block, len(read)) for inbox in letters.unpack(parcels())] == [
        (block, min(block + 2, 5)) for block in range(5)
    ]


def test_tasks_follow_bytes_and_never_outnumber_blocks():
    sizing = Sizing(task_edges=2_000_000, bytes_per_edge=100, memory=2**30, parallelism=4, cores=2)
    assert [sizing.tasks(size, 100) for size in (0, 10**6, 10**9, 10**12)] == [4, 4, 20, 100]
    assert [sizing.blocks(edges) for edges in (0, 2_000_000, 2_000_001, 10**8)] == [1, 1, 4, 52]


def deal(id):
    yield scatter("dealt", id % BLOCKS, id=id)


def store(inbox):
    ids = np.sort(inbox["dealt"]["id"])
    yield hold("ids", id=ids)
    yield send("total", (inbox.block + 1) % BLOCKS, total=np.array([ids.sum()]))
    yield report("sizes", size=len(ids))


def add(inbox):
    yield {"block": [inbox.block], "total": [inbox["ids"]["id"].sum() + inbox["total"]["total"].sum()]}


@pytest.mark.parametrize("tasks", [1, 3])
@pytest.mark.parametrize("pinned", [False, True])
def test_blocks_meet_their_held_letters_and_pinned_ones_are_not_shuffled(spark, pinned, tasks):
    count, short_batches = (
        70_000,
        {"spark.sql.execution.arrow.maxRecordsPerBatch": "25"},
    )  # a parcel spans two
    sums = [sum(range(block, count, BLOCKS)) for block in range(BLOCKS)]
    with spark_settings(spark, short_batches), Run("test", spark) as run:
        dealt = exchange.post(run, spark.range(count, numPartitions=2), deal, rows=10_000, tasks=tasks)
        stored = exchange.step(store, dealt).keep()
        assert stored.reports("sizes")["size"].tolist() == [count // BLOCKS] * BLOCKS
        ids = stored.held("ids").pin(tasks) if pinned else stored.held("ids")
        assert ids.pinned == (pinned and tasks > 1)
        added = exchange.finish(add, "block long, total long", ids, stored.about("total"))
        assert rows(added) == [(block, sums[block] + sums[block - 1]) for block in range(BLOCKS)]
        if ids.pinned:
            plan = added._jdf.queryExecution().executedPlan().toString()
            assert plan.partition("InMemoryRelation")[0].count("Exchange") == 1
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()
