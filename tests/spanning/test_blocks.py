"""Borůvka's rounds on the exchange, without Spark."""

import math
from functools import partial

from hypothesis import given
from hypothesis import strategies as st

from graphkit.spanning import blocks
from tests.spanning.oracle import as_columns, kruskal, small_edges
from tests.support import about, answered, inboxes


def run_rounds(pieces, owners, most=math.inf):
    """The forest, by at most so many rounds and then one task; and the number of rounds."""
    held = [
        (number, letters)
        for number, piece in enumerate(pieces)
        for letters in blocks.offer_input(owners, *as_columns(piece))
    ]
    bundles, rounds = [], 0
    while about(held, "offers") and rounds < most:
        rounds += 1
        chosen = answered(partial(blocks.propose, owners), about(held, "offers"))
        answers = answered(partial(blocks.connect, rounds), about(chosen, "choices", "proposals"))
        leaders = answered(blocks.tell_pieces, about(chosen, "askers"), answers)
        held = answered(partial(blocks.merge, owners), about(held, "edges"), leaders)
        bundles += [
            some for inbox in inboxes(about(held, "found")).values() for some in blocks.list_found(inbox)
        ]
    bundles += blocks.span_all(inboxes(about(held, "vertices", "edges")).values())
    columns = ([values.flatten().to_pylist() for values in some.values()] for some in bundles)
    return sorted(edge for some in columns for edge in zip(*some, strict=True)), rounds


@given(
    st.lists(st.lists(small_edges, min_size=1, max_size=8), min_size=1, max_size=5),
    st.integers(1, 3),
    st.sampled_from([1, math.inf]),
)
def test_the_rounds_agree_with_kruskal(pieces, owners, most):
    assert run_rounds(pieces, owners, most)[0] == kruskal(edge for piece in pieces for edge in piece)


def test_a_path_of_rising_weights_takes_logarithmically_many_rounds():
    edges = [(vertex, vertex + 1, vertex) for vertex in range(2048)]
    forest, rounds = run_rounds([edges[piece::4] for piece in range(4)], 2)
    assert forest == edges and rounds <= 3 * math.log2(2048)
