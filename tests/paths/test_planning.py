"""The cost model, the splits and the saved matrix, without Spark."""

import json
import random
from itertools import combinations
from pathlib import Path

import pytest

import graphkit as gk
from graphkit.paths import CostMatrix, splitting
from graphkit.paths.costs import estimate
from graphkit.paths.matrix import Cell
from graphkit.paths.planning import Planner, Strategy
from graphkit.paths.subquery import Subquery
from graphkit.paths.syntax import parse

SAVED = Path(__file__).with_name("cost_matrix_version_1.json")
EXAMPLE = "a b c (d|c) e"

# Nguyen and Kim's Table 1: for each label its count, its cells with a to e, and its total.
TABLE_1 = {
    "a": (3, [(0, 1, 0), (1, 1, 1), (0, 1, 0), (0, 1, 0), (0, 1, 0)], 1),
    "b": (1, [(1, 5, 1), (0, 5, 0), (2, 9, 3), (1, 6, 1), (1, 7, 2)], 5),
    "c": (3, [(0, 4, 0), (0, 4, 0), (1, 5, 1), (1, 8, 2), (2, 4, 2)], 4),
    "d": (3, [(0, 5, 0), (0, 5, 0), (1, 6, 1), (1, 7, 1), (3, 5, 3)], 5),
    "e": (4, [(0, 2, 0), (0, 2, 0), (0, 2, 0), (1, 4, 1), (1, 2, 1)], 2),
}


def table_1(scale=1):
    return CostMatrix(
        {label: count * scale for label, (count, _, _) in TABLE_1.items()},
        {label: total * scale for label, (_, _, total) in TABLE_1.items()},
        {
            (first, second): Cell(*(value * scale for value in cell))
            for first, (_, row, _) in TABLE_1.items()
            for second, cell in zip("abcde", row, strict=True)
            if cell[0]
        },
    )


def planner(query, matrix, method="cost_matrix", subqueries=None, threshold=None, in_task=False):
    strategy = Strategy(method, subqueries, threshold, matrix)
    return Planner(Subquery(parse(query)), strategy, matrix.counts, in_task, lambda: matrix)


@pytest.mark.parametrize(
    ("query", "cost"), [("a b", 4), ("a b c", 9), ("c (d|c) e", 10), ("b c (d|c) e", 10.67)]
)
def test_the_costs_of_the_papers_example(query, cost):
    assert estimate(parse(query), table_1()) == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("query", "cost"),
    [
        ("b c* e", 1 + 9 + 3 / 3 * 4),
        ("a b c* e", 3 + 1 + 1 / 1 * (9 + 3 / 3 * 4)),
        ("b c+", 1 + 5 + 2 / 3 * 5),
        ("b c?", 1 + 5),
        ("b (c|d)* e", (1 + 5) + (2 / 3 * (5 + 8) + 1 / 3 * (6 + 7)) + (2 / 3 * 4 + 4 / 9 * 5)),
        ("b (c e|d e)", 1 + 5 + 2 / 3 * 4 + 1 / 3 * 5),
        ("b nothing c", 1 + 5),
        ("b ^c", 1 + 5 + 3),
        (". a", 14 + 17),
    ],
)
def test_the_costs_of_closures_and_nested_queries(query, cost):
    assert estimate(parse(query), table_1()) == pytest.approx(cost)


def test_the_best_two_way_split_of_the_papers_example_is_at_the_first_c():
    plan = planner(EXAMPLE, table_1(), subqueries=2).explain()
    assert (plan.subqueries, plan.split) == (("a/b/c", "c/(c|d)/e"), True)
    assert plan.costs == pytest.approx((9, 10))
    assert "10.00  c/(c|d)/e" in str(plan)


@pytest.mark.parametrize(
    ("options", "subqueries"),
    [
        ({"method": "automaton"}, ("a/b/c/(c|d)/e",)),
        ({"method": "k_rarest"}, ("a/b", "b/c/(c|d)/e")),
        ({"method": "k_rarest", "subqueries": 9}, ("a/b", "b/c", "c/(c|d)/e")),
        ({"method": "threshold_rare"}, ("a/b", "b/c", "c/(c|d)/e")),
        ({"method": "threshold_rare", "threshold": 2}, ("a/b", "b/c/(c|d)/e")),
        ({"method": "threshold_rare", "threshold": 0}, ("a/b/c/(c|d)/e",)),
    ],
)
def test_the_other_strategies_split_at_rare_labels(options, subqueries):
    plan = planner(EXAMPLE, table_1(), **options).explain()
    assert (plan.subqueries, plan.split) == (subqueries, len(subqueries) > 1)


def test_dynamic_programming_finds_what_listing_every_split_does():
    draw, matrix = random.Random(0), table_1()

    def dearest(query, cuts):
        return max(estimate(part, matrix) for part in splitting.overlapping_parts(query, cuts))

    for _ in range(100):
        query = parse(" ".join(draw.choices([*"bcdecde", "c*", "d+", "(c|e)"], k=draw.randint(3, 9))))
        labels = list(splitting.split_labels(query))
        for parts in range(1, 5):
            cuts = splitting.best_cuts(query, matrix, parts)
            assert len(cuts) == min(parts - 1, len(labels))
            assert dearest(query, cuts) == min(
                dearest(query, other) for other in combinations(labels, len(cuts))
            )


def test_the_default_splits_only_where_that_is_estimated_to_cost_less():
    large = table_1(scale=1_000_000)
    assert planner("d+ c d+ e", large).cuts() == (1,)
    assert planner("d+ c d+ e", table_1()).cuts() == ()
    plan = planner(EXAMPLE, large, in_task=True).explain()
    assert (plan.split, plan.subqueries) == (False, ("a/b/c", "c/(c|d)/e"))
    assert "cost more" in plan.reason


@pytest.mark.parametrize(
    ("query", "in_task", "cuts"),
    [
        ("a b rare a", False, (2,)),
        ("(a b)+ rare a", False, (1,)),
        ("rare a b a", False, ()),
        ("a b a", False, ()),
        ("a b rare a", True, ()),
    ],
)
def test_past_one_task_the_default_starts_from_a_rare_inner_label_without_a_matrix(query, in_task, cuts):
    counts, strategy = (
        {"a": 3_000_000, "b": 2_000_000, "rare": 10_000},
        Strategy("cost_matrix", None, None, None),
    )
    assert Planner(Subquery(parse(query)), strategy, counts, in_task, pytest.fail).cuts() == cuts


def test_a_closure_over_several_steps_is_left_whole():
    plan = planner("(a (b|c)* d e)* c d", table_1(), subqueries=2).explain()
    assert (plan.split, plan.cost, len(plan.subqueries)) == (False, None, 1)
    assert "unknown" in str(plan)


def test_a_small_query_is_planned_without_a_matrix():
    strategy = Strategy("cost_matrix", None, None, None)
    assert Planner(Subquery(parse(EXAMPLE)), strategy, table_1().counts, False, pytest.fail).cuts() == ()


def test_a_matrix_saved_in_format_version_1_still_opens():
    matrix = CostMatrix.load(SAVED)
    assert matrix.counts == {"knows": 3, "wohnt in": 1, None: 1}
    assert matrix.totals == {"knows": 4, "wohnt in": 0, None: 1}
    assert matrix.cell("knows", "knows") == (2, 4, 2)
    assert matrix.cell(None, "knows") == (1, 5, 3)
    assert matrix.cell(None, "wohnt in") == (0, 1, 0)


def test_a_saved_matrix_loads_equal(tmp_path):
    for matrix in (table_1(), CostMatrix.load(SAVED)):
        matrix.save(tmp_path / "matrix.json")
        assert CostMatrix.load(tmp_path / "matrix.json") == matrix


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"version": 2}, "format version 2.*upgrade"),
        ({"format": "other"}, "not a cost matrix"),
        ({"labels": [["a", "many", 1]]}, "damaged"),
        ({"cells": [["a", "b", 1]]}, "damaged"),
        ({"cells": None}, "damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, change, problem):
    (tmp_path / "matrix.json").write_text(json.dumps(json.loads(SAVED.read_text()) | change))
    with pytest.raises(gk.InputError, match=problem):
        CostMatrix.load(tmp_path / "matrix.json")


def test_a_missing_file_or_folder_is_named(tmp_path):
    with pytest.raises(gk.InputError, match=r"absent\.json"):
        CostMatrix.load(tmp_path / "absent.json")
    with pytest.raises(gk.OutputError, match="absent"):
        table_1().save(tmp_path / "absent" / "matrix.json")
