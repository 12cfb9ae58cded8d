"""The colouring method's tasks, with dictionaries in place of Spark's shuffles."""

from functools import partial
from itertools import combinations
from math import comb

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkit.runtime.letters import DRIVER
from graphkit.triangles import findings, triples
from graphkit.triangles.colouring import colours_for_cores, colours_for_memory
from graphkit.triangles.kernels import Triple, make_block
from tests.support import inboxes

IDS = [-(2**63), -(2**31) - 1, -(2**31), -1, 0, 1, 2, 3, 2**31 - 1, 2**31, 2**63 - 1]
edge_lists = st.lists(st.tuples(*2 * [st.sampled_from(IDS)]), min_size=1, max_size=70)


def answered(work, blocks):
    return inboxes((block, letters) for block, inbox in blocks.items() for letters in work(inbox))


def hands(edges, colours):
    sent = []
    for piece in np.array_split(np.array(edges, np.int64), 3):
        lower, higher = np.sort(piece % colours, axis=1).T
        sent += triples.send_edges(piece[:, 0], piece[:, 1], lower + higher * (higher + 1) // 2)
    return answered(partial(triples.deal, colours), inboxes(enumerate(sent)))


def table(read, blocks):
    found = (columns for inbox in blocks.values() for columns in read(inbox))
    return sorted(row for columns in found for row in zip(*columns.values(), strict=True))


@given(edge_lists, st.integers(1, 5))
def test_the_triples_hold_each_triangle_and_each_degree_once(edges, colours):
    graph = nx.Graph(edges)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    expected = [
        corners
        for corners in combinations(sorted(graph), 3)
        if all(graph.has_edge(*side) for side in combinations(corners, 2))
    ]
    dealt = hands(edges, colours)

    told = answered(triples.count, dealt)
    assert (told[DRIVER]["count"]["triangles"].sum() if told else 0) == len(expected)
    assert table(findings.read_listed, answered(triples.list_corners, dealt)) == expected
    assert table(findings.add_up, answered(partial(triples.tally, 3), dealt)) == [
        (vertex, graph.degree[vertex], triangles) for vertex, triangles in sorted(nx.triangles(graph).items())
    ]


@pytest.mark.parametrize("colours", [1, 2, 7])
def test_triples_are_numbered_without_gaps(colours):
    dealt = hands(list(combinations(range(2 * colours), 2)), colours)
    assert sorted(dealt) == list(range(triples.count_triples(colours)))


def test_a_dense_triple_is_listed_in_bounded_batches():
    block = make_block(*np.triu_indices(150, 1))
    batches = list(Triple([block] * 3).batches())
    assert max(map(len, batches)) < 80_000
    assert len({tuple(row) for batch in batches for row in batch.tolist()}) == comb(150, 3)


@pytest.mark.parametrize("hub", [0, 500_000, 2_000_000])
def test_a_star_of_a_million_leaves_has_the_one_triangle(hub):
    leaves = np.arange(1_000_000) * 2 + 1
    block = make_block(np.append(np.full_like(leaves, hub), 1), np.append(leaves, 3))
    assert Triple([block] * 3).count() == 1


@pytest.mark.parametrize("cores", [2, 8, 500])
def test_every_core_gets_a_triple_of_a_large_graph(cores):
    assert triples.count_triples(colours_for_cores(10**9, cores)) >= cores
    assert colours_for_cores(100, cores) == 1


@pytest.mark.parametrize("task_edges", [1, 50, 10**6])
def test_the_average_triple_leaves_room_in_a_task(task_edges):
    assert 6 * 10**8 / colours_for_memory(10**8, task_edges) ** 2 <= 0.8 * task_edges
