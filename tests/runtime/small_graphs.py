"""Messy little graphs, with a way to lay each one out, for the algorithms that run on parts."""

from hypothesis import strategies as st

_SCALES = [
    (1, 0),
    (1, 0),
    (-(2**29), 5),
    (2**59, 2**63 - 1 - 11 * 2**59),
]  # the last reaches the largest long


@st.composite
def cases(draw, weights):
    """Keywords for `local_exchange.pieces_of`. `weights` is a list of strategies, of which one or none is used."""
    factor, offset = draw(st.sampled_from(_SCALES))
    ids = st.integers(0, 11).map(lambda number: number * factor + offset)
    edges = draw(st.lists(st.tuples(ids, ids), min_size=1, max_size=40))
    listed = draw(st.lists(ids, max_size=3))
    vertices = sorted({*listed, *(end for edge in edges for end in edge)})

    def for_each_edge(values):
        return draw(st.lists(values, min_size=len(edges), max_size=len(edges)))

    weight = draw(st.sampled_from([None, *weights]))
    return {
        "edges": edges,
        "listed": listed,
        "weights": None if weight is None else for_each_edge(weight),
        "parts": for_each_edge(st.integers(0, 3)) if draw(st.booleans()) else None,
        "sources": draw(st.lists(st.sampled_from(vertices), min_size=1, max_size=4)),
        "directed": draw(st.booleans()),
        "task_edges": draw(st.sampled_from([3, 8, 30])),
    }
