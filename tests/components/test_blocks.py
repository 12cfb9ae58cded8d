"""The rounds on the exchange, without Spark."""

import math
import random
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkit.components import blocks
from tests.components.oracle import expected, ids
from tests.support import about, answered, inboxes


def run_rounds(pieces, owners):
    """The labels, the number of rounds, and the most rows that an owner got."""
    stars = [
        (number, letters)
        for number, piece in enumerate(pieces)
        for letters in blocks.offer_stars(owners, *np.array(piece).T.copy())
    ]
    levels, heaviest = [], 0
    while offered := about(stars, "stars"):
        heaviest = max(heaviest, *(len(inbox["stars"]["id"]) for inbox in inboxes(offered).values()))
        claims = about(levels[-1], "claims") if levels else []
        levels.append(answered(partial(blocks.hook, blocks.Round(len(levels), owners)), offered, claims))
        stars = answered(partial(blocks.link, owners), about(stars, "centres"), about(levels[-1], "leaders"))
    labels = answered(blocks.label_last, about(levels[-1], "claims"))
    for level in levels[:0:-1]:
        labels = answered(blocks.hand_down, about(level, "level"), labels)
    found = []
    for inbox in inboxes(about(levels[0], "level") + labels).values():
        for bundles in blocks.list_labels(inbox):
            found += zip(*(values.flatten().to_pylist() for values in bundles.values()), strict=True)
    return sorted(found), len(levels), heaviest


@given(
    st.lists(st.lists(st.tuples(ids, ids), min_size=1, max_size=6), min_size=1, max_size=7), st.integers(1, 4)
)
def test_the_rounds_agree_with_networkx(pieces, owners):
    assert run_rounds(pieces, owners)[0] == expected(edge for piece in pieces for edge in piece)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_path_takes_logarithmically_many_rounds_in_any_order_of_ids(shuffled):
    edges = list(pairwise(random.Random(0).sample(range(4096), 4096) if shuffled else range(4096)))
    labels, rounds, _ = run_rounds([edges[piece::16] for piece in range(16)], 4)
    assert labels == [(vertex, 0) for vertex in range(4096)]
    assert rounds <= 2 * math.log2(4096)


@pytest.mark.parametrize("hub", [-1, 10**6])
def test_a_hub_swamps_no_owner(hub):
    edges = [(hub, leaf) for leaf in range(8000)]
    labels, _, heaviest = run_rounds([edges[piece::16] for piece in range(16)], 16)
    assert labels == expected(edges) and heaviest < 1.25 * 8000 / 16
