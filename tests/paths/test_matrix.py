"""The cost matrix as Spark computes it."""

import random

import pandas as pd
import pytest

import graphkit as gk
from graphkit.paths import CostMatrix, cost_matrix, statistics
from tests.paths import oracle
from tests.support import rows


def cell_by_definition(edges, first, second):
    def leaving(vertices):
        return [(dst, label) for src, dst, label in edges if src in vertices]

    def count(vertices):
        return sum(label == second for _, label in leaving(vertices))

    reached = heads = {dst for _, dst, label in edges if label == first}
    for _ in range(statistics.KLEENE_HOPS):
        reached = reached | {dst for dst, label in leaving(reached) if label == second}
    return count(heads), len(leaving(reached)), count(reached)


@pytest.fixture(scope="module")
def edges():
    return oracle.random_edges(random.Random(0), range(25), 60)


@pytest.fixture(scope="module")
def graph(spark, edges):
    return gk.Graph(pd.DataFrame(edges, columns=["src", "dst", "label"]))


@pytest.fixture(scope="module")
def matrix(graph):
    return cost_matrix(graph)


def test_every_cell_matches_its_definition(edges, matrix):
    labels = [label for *_, label in edges]
    assert matrix.counts == {label: labels.count(label) for label in labels}
    for first in matrix.counts:
        expected = [cell_by_definition(edges, first, second) for second in matrix.counts]
        assert [matrix.cell(first, second) for second in matrix.counts] == expected
        assert matrix.totals[first] == sum(cell[0] for cell in expected)
    assert all(cell.cost for cell in matrix.cells.values())


def test_one_query_computes_the_cells_among_its_own_labels(edges, graph):
    own = [edge for edge in edges if edge[2] in ("a", "b")]
    labels = [label for *_, label in own]
    _, kleene_cost, kleene_edges = cell_by_definition(own, "a", "b")
    total = sum(cell_by_definition(own, "b", second)[0] for second in "ab")
    expected = labels.count("a") + kleene_cost + kleene_edges / labels.count("b") * total
    assert gk.explain_path_query(graph, "a b* a").cost == pytest.approx(expected)


def test_a_given_matrix_is_not_computed_again(graph, matrix):
    steps = []
    plan = gk.explain_path_query(graph, "a b c a", matrix=matrix, subqueries=2, progress=steps.append)
    assert (plan.split, len(plan.subqueries)) == (True, 2)
    assert [step.stage for step in steps] == ["count labels"]


def test_another_graphs_matrix_changes_no_answer(graph):
    stale = CostMatrix({"a": 1, "gone": 5}, {"a": 9}, {})
    found = gk.path_query(graph, "a b c+", matrix=stale, subqueries=2)
    assert rows(found) == rows(gk.path_query(graph, "a b c+", method="automaton")) != []


def test_a_graph_with_too_many_labels_is_refused(graph, monkeypatch):
    monkeypatch.setattr(statistics, "MAX_LABELS", 2)
    with pytest.raises(gk.InputError, match="at most 2 labels"):
        cost_matrix(graph)
