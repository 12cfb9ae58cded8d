from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction
from math import comb

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkit import InputError
from graphkit.moments import Estimate, kernels, metrics, objects


def shuffle(records):
    groups = defaultdict(list)
    for key, value in records:
        groups[key].append(value)
    return groups.items()


def histogram_of(values):
    return Counter(Counter(values).values())


@given(st.lists(st.lists(st.tuples(st.sampled_from([None, 0, -1]), st.sampled_from([None, "", "a"])))))
def test_batches_combine_to_the_frequencies_of_their_rows(partitions):
    schema = pa.schema({"value0": pa.int64(), "value1": pa.string(), "bucket": pa.int32()})
    records = []
    for rows in partitions:
        dicts = [dict(zip(schema.names, (*row, hash(row) % 3), strict=True)) for row in rows]
        records += kernels.combine_batches(3, [pa.RecordBatch.from_pylist(dicts, schema)])
    expected = histogram_of(row for rows in partitions for row in rows)
    assert list(kernels.reduce_tables(shuffle(records))) == [(0, expected)]


@given(
    st.lists(st.lists(st.sampled_from([None, -(2**63), 2**63 - 1]) | st.integers(-9, 9))), st.integers(1, 5)
)
def test_longs_combine_to_their_frequencies(partitions, buckets):
    records = []
    for longs in partitions:
        halves = [
            pa.record_batch([pa.array(half, pa.int64())], ["value0"]) for half in (longs[:2], longs[2:])
        ]
        records += kernels.combine_longs(buckets, halves)
    expected = histogram_of(value for longs in partitions for value in longs)
    assert list(kernels.reduce_tables(shuffle(records))) == [(0, expected)]


def test_longs_beyond_the_buffer_are_combined_in_pieces(monkeypatch):
    monkeypatch.setattr(kernels, "_PIECE_BYTES", 24)
    batch = pa.RecordBatch.from_pydict({"value0": [5, 5, 6, None, 5, 7, 7, 5]})
    records = list(kernels.combine_longs(1, [batch, batch]))
    assert len(records) > 4
    assert list(kernels.reduce_tables(shuffle(records))) == [(0, {8: 1, 4: 1, 2: 2})]


def test_a_large_partition_is_combined_in_pieces(monkeypatch):
    monkeypatch.setattr(kernels, "_PIECE_BYTES", 1)
    batch = pa.RecordBatch.from_pydict({"value0": [5, 5, 6], "bucket": [0, 0, 0]})
    records = list(kernels.combine_batches(1, [batch, batch]))
    assert len(records) == 2
    assert list(kernels.reduce_tables(shuffle(records))) == [(0, {4: 1, 2: 1})]


EQUAL = [
    [2, 2.0, Decimal(2), Fraction(2), np.int8(2), np.float32(2), 2 + 0j],
    [1, True, np.True_],
    [0, -0.0],
    [0.5, Fraction(1, 2)],
    [float("nan"), np.float32("nan"), Decimal("nan")],
    [(1, float("nan")), [1.0, float("nan")]],
    [b"a", bytearray(b"a")],
    *([value] for value in [None, "a", "", "\ud800", -1, -2, (-1,), (-2,), (), 10**5000, float("inf")]),
    [frozenset([1, None]), frozenset([None, 1.0])],
]


def test_objects_are_equal_as_in_python_and_every_nan_is_one_value():
    records = [
        record for group in EQUAL for value in group for record in objects.combine_objects(997, [value])
    ]
    assert list(objects.reduce_objects(shuffle(records))) == [(0, Counter(map(len, EQUAL)))]


def test_unequal_objects_have_different_fingerprints():
    [(_, (fingerprints, counts))] = objects.hash_objects(value for group in EQUAL for value in group)
    assert len(set(fingerprints)) == len(EQUAL)
    assert counts.tolist() == list(map(len, EQUAL))


def sketch(shape, *partitions):
    batches = [pa.RecordBatch.from_pydict({"hash": hashes, "count": counts}) for hashes, counts in partitions]
    segments = shuffle(record for batch in batches for record in kernels.sketch_batches(shape, [batch]))
    return np.median(sum(squares for _, squares in kernels.square_segments(segments)))


def test_merged_sketches_equal_the_sketch_of_the_whole():
    hashes, counts, shape = np.arange(9000) % 7000, np.arange(9000), (3, 200_000)
    halves = zip(np.split(hashes, 2), np.split(counts, 2), strict=True)
    assert sketch(shape, *halves) == sketch(shape, (hashes, counts))


@pytest.mark.parametrize(("error", "confidence"), [(0.2, 0.8), (0.05, 0.95), (0.1, 0.999)])
@pytest.mark.parametrize(
    "counts", [np.ones(5000, int), 5000 // np.arange(1, 5001), np.full(8, 99)], ids=["flat", "zipf", "few"]
)
def test_the_f2_sketch_keeps_its_bound_at_the_stated_rate(counts, error, confidence):
    random, shape, trials = np.random.default_rng(0), metrics.counter_shape(error, confidence), 400
    estimates = np.array(
        [sketch(shape, (random.integers(-(2**63), 2**63, len(counts)), counts)) for _ in range(trials)]
    )
    assert np.mean(np.abs(estimates / (counts**2).sum() - 1) <= error) >= confidence


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.9999])
def test_the_f2_sketch_is_large_enough_by_chebyshevs_inequality(confidence):
    rows, width = metrics.counter_shape(0.02, confidence)
    miss = 2 / (width * 0.02**2)
    kept = sum(comb(rows, k) * miss**k * (1 - miss) ** (rows - k) for k in range(rows // 2 + 1))
    assert confidence - 1e-12 <= kept < confidence + (1 - confidence) / 100


@pytest.mark.parametrize("size", [metrics.register_bits, metrics.counter_shape])
@pytest.mark.parametrize("error", [1e-4, 1e-300])
def test_an_error_too_small_for_a_sketch_is_refused_with_one_that_works(size, error):
    with pytest.raises(InputError, match="at least") as refusal:
        size(error, 0.95)
    assert size(float(str(refusal.value).split("at least ")[1].split(";")[0]), 0.95)


def test_an_estimate_gives_the_true_values_that_it_allows():
    assert (Estimate(1000, 0.1, 0.9).low, Estimate(1000, 0.1, 0.9).high) == (910, 1111)
    assert Estimate(2**60 + 1, 0.0, 1.0).low == Estimate(2**60 + 1, 0.0, 1.0).high == 2**60 + 1
