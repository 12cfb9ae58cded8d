from itertools import combinations
from math import comb, log, sqrt

import numpy as np
import pytest

import graphkit as gk
from graphkit.generators.classic import _draw_edges, clique, log_random
from tests.support import rows


@pytest.mark.parametrize("vertices", [1, 2, 6])
def test_a_clique_has_every_pair_once(spark, vertices):
    graph = clique(vertices, spark=spark)
    assert rows(graph.edges) == list(combinations(range(vertices), 2))
    assert graph.listed.count() == vertices


@pytest.mark.long
def test_a_clique_has_every_triangle(spark):
    assert gk.count_triangles(clique(500, spark=spark)) == comb(500, 3)


def test_each_pair_of_a_log_random_graph_is_equally_likely():
    vertices, trials = 12, 5000
    seen = np.zeros((vertices, vertices))
    for seed in range(trials):
        np.add.at(seen, tuple(_draw_edges(vertices, seed, np.arange(vertices)).values()), 1)
    chance = log(vertices) / vertices
    assert not np.tril(seen).any()
    deviation = sqrt(trials * chance * (1 - chance))
    assert np.abs(seen[np.triu_indices(vertices, 1)] - trials * chance).max() < 4 * deviation


def test_a_log_random_graph_depends_on_its_seed_and_not_on_partitions(spark):
    in_one_piece = _draw_edges(300, -7, np.arange(300))
    assert rows(log_random(300, seed=-7, spark=spark).edges) == list(zip(*in_one_piece.values(), strict=True))
    assert rows(log_random(1, spark=spark).vertices) == [(0,)]


@pytest.mark.parametrize("generate", [clique, log_random])
@pytest.mark.parametrize("vertices", [0, 2.5, 10**15])
def test_a_bad_size_is_refused(generate, vertices):
    with pytest.raises(gk.InputError, match="vertices must be"):
        generate(vertices)
