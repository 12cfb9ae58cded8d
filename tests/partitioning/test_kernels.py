import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkit.partitioning.balance import capacity_of, spread
from graphkit.partitioning.coordinator import FREE, UNIT, Orders, coordinate, grant
from graphkit.partitioning.kernels.annealing import anneal
from graphkit.partitioning.kernels.dfep import ArrayMarket
from graphkit.partitioning.kernels.expansion import expand
from graphkit.partitioning.kernels.incidence import incidence_of
from graphkit.partitioning.kernels.jabeja import partition_by_colours
from graphkit.partitioning.kernels.refinement import partition_whole
from graphkit.partitioning.kernels.replicas import adjust, empty_table, held
from graphkit.partitioning.kernels.streaming import partition_stream
from graphkit.partitioning.kernels.tickets import tickets_of
from tests.partitioning.oracle import arrays, assert_balanced, figures, replication

vertices = st.integers(-3, 20)
graphs = st.lists(st.tuples(vertices, vertices), min_size=1, max_size=80).map(arrays)
seeds = st.integers(0, 2**63 - 1)


def dfep(src, dst, parts, p=None, seed=0):
    market = ArrayMarket(src, dst, parts, seed)
    rounds = sum(1 for _ in coordinate(market, len(src), parts, p))
    return market.owner, rounds


def default(src, dst, parts, imbalance=0.03, effort=1.0, seed=0):
    capacity = capacity_of(len(src), parts, imbalance)
    return partition_whole(src, dst, parts=parts, capacity=capacity, effort=effort, seed=seed)


@pytest.mark.parametrize(
    ("edges", "parts", "imbalance", "capacity"),
    [(2000, 20, 0.03, 103), (1999, 20, 0.03, 102), (7, 2, 0.03, 4), (3, 9, 0.03, 1), (10, 2, 1e300, 10)],
)
def test_capacity_is_the_whole_edges_within_the_imbalance(edges, parts, imbalance, capacity):
    assert capacity_of(edges, parts, imbalance) == capacity


@given(st.integers(1, 6), st.integers(1, 20), st.lists(st.integers(0, 99), max_size=40))
def test_replica_table_counts_like_a_counter(degree, parts, draws):
    table, rows = empty_table(np.array([degree, degree]), parts)
    owners = [0] * degree
    adjust(table, rows[0], 0, degree)
    for step, draw in enumerate(draws):
        adjust(table, rows[0], owners[step % degree], -1)
        owners[step % degree] = draw % parts
        adjust(table, rows[0], draw % parts, 1)
        assert [held(table, rows[0], part) for part in range(parts)] == [
            owners.count(part) for part in range(parts)
        ]
    assert not any(held(table, rows[1], part) for part in range(parts))


@given(graphs, st.integers(1, 12), seeds)
def test_expansion_fills_every_quota_exactly(graph, parts, seed):
    quotas = spread(graph.shape[1], parts)
    assert (
        np.bincount(expand(incidence_of(*graph), quotas, seed), minlength=parts).tolist() == quotas.tolist()
    )


@given(graphs, st.integers(1, 40), st.sampled_from([0, 0.03, 0.5, 9]), seeds)
def test_default_is_balanced_and_no_worse_than_expansion(graph, parts, imbalance, seed):
    parts = min(parts, graph.shape[1])
    found = default(*graph, parts, imbalance, seed=seed)
    assert_balanced(zip(*graph, found, strict=True), parts, imbalance)
    assert replication(*graph, found) <= replication(*graph, default(*graph, parts, effort=0, seed=seed))


@given(graphs, st.integers(1, 9), st.integers(0, 3))
def test_annealing_sheds_any_surplus(graph, parts, sweeps):
    capacities = spread(graph.shape[1], parts) + (graph.shape[1] < parts)
    start = np.zeros(graph.shape[1], np.int32)
    found = anneal(incidence_of(*graph), start, capacities, sweeps=sweeps, heat=1.0, seed=0)
    assert (np.bincount(found, minlength=parts) <= capacities).all()


def test_annealing_draws_edges_to_fixed_ones_which_neither_move_nor_take_up_room():
    src, dst = np.array([(0, 1), (2, 3), (4, 5), (6, 7), (0, 0), (1, 1), (2, 2), (3, 3)]).T.copy()
    start = np.array([0, 1, 0, 1, 1, 1, 0, 0], np.int32)
    found = anneal(incidence_of(src, dst), start, np.full(2, 3), sweeps=50, heat=0.1, seed=0, movable=4)
    assert found.tolist() == [1, 0, 0, 1, 1, 1, 0, 0]


def test_annealing_finds_planted_cliques_from_a_random_start():
    graph = arrays(nx.disjoint_union_all([nx.complete_graph(12)] * 4).edges)
    start = np.random.default_rng(0).permutation(graph.shape[1]).astype(np.int32) % 4
    found = anneal(incidence_of(*graph), start, np.full(4, 70), sweeps=200, heat=1.0, seed=0)
    assert replication(*graph, found) == 1


def test_default_splits_a_large_star_among_many_parts():
    leaves = np.arange(1, 200_001)
    found = default(np.zeros_like(leaves), leaves, 20_000, effort=0.1)
    assert set(np.bincount(found)) == {10}


def test_grant_is_the_average_over_the_size_up_to_ten():
    assert (grant(np.array([0, 1, 25, 74])) / UNIT).tolist() == pytest.approx([10, 10, 1, 25 / 74], abs=1e-4)


@pytest.mark.parametrize(("funds", "bought"), [(3 * UNIT, 3), (3 * UNIT - 1, 0)])
def test_a_bid_below_one_unit_buys_nothing_and_is_refunded(funds, bought):
    market = ArrayMarket(*arrays(nx.complete_graph(4).edges), 1, 0)
    market.start(funds)
    nobody = np.array([False])
    assert market.trade(Orders(np.array([0]), nobody, nobody)).sizes[0] == bought
    assert market.trade(Orders(np.array([1]), nobody, nobody)).sizes[0] == 3


def test_the_higher_bid_wins_and_parts_start_at_the_lowest_tickets():
    src, dst = arrays([(0, 1), (1, 2), (0, 2)])
    second = np.argsort(tickets_of(np.arange(3), 0))[1]
    market, nobody = ArrayMarket(src, dst, 2, 0), np.zeros(2, bool)
    market.start(0)
    market.trade(Orders(np.array([UNIT, 4 * UNIT]), nobody, nobody))
    assert market.owner.tolist() == [1 if second in edge else FREE for edge in zip(src, dst, strict=True)]
    market.trade(Orders(np.array([UNIT, 0]), nobody, nobody))
    assert market.owner[(src != second) & (dst != second)] == 0


@given(graphs, st.integers(1, 12), st.sampled_from([None, 1.0, 1.2, 2.0]), seeds)
def test_dfep_owns_every_edge_of_any_graph(graph, parts, p, seed):
    owner, _ = dfep(*graph, parts, p, seed)
    assert owner.min() >= 0 and owner.max() < parts


@given(st.integers(5, 60), st.integers(1, 12), st.integers(0, 999))
def test_dfep_parts_are_connected_on_a_connected_graph(size, parts, seed):
    graph = arrays(nx.connected_watts_strogatz_graph(size, 4, 0.3, seed=seed).edges)
    owner, _ = dfep(*graph, parts, seed=seed)
    assert figures(zip(*graph, owner, strict=True), parts)["disconnected_parts"] == 0


@pytest.mark.parametrize(
    "edges",
    [[(0, leaf) for leaf in range(1, 20_000)], [(v, -v) for v in range(1, 20_000)]],
    ids=["star", "matching"],
)
def test_dfep_needs_few_rounds_for_a_hub_or_many_components(edges):
    assert dfep(*arrays(edges), 4)[1] < 60


def test_dfepc_evens_out_the_parts_of_a_long_graph():
    graph = arrays(nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 150)).edges)

    def deviation(p):
        return np.mean([np.bincount(dfep(*graph, 8, p, seed)[0], minlength=8).std() for seed in range(4)])

    assert deviation(1.2) < 0.7 * deviation(None)


def test_dfepc_has_the_smaller_largest_part_on_a_small_world():
    graph = arrays(nx.powerlaw_cluster_graph(3000, 4, 0.8, seed=0).edges)

    def largest(p):
        return np.mean([np.bincount(dfep(*graph, 20, p, seed)[0]).max() for seed in range(4)])

    assert largest(1.1) < largest(None)


@given(graphs, st.integers(1, 12), seeds)
def test_rivals_give_every_edge_a_part(graph, parts, seed):
    streams = [partition_stream(*graph, parts=parts, hdrf=hdrf, seed=seed) for hdrf in (False, True)]
    for found in (*streams, partition_by_colours(*graph, parts=parts, seed=seed)):
        assert len(found) == graph.shape[1] and found.min() >= 0 and found.max() < parts


def test_rivals_beat_chance_and_the_default_beats_them():
    graph = arrays(nx.powerlaw_cluster_graph(1500, 5, 0.7, seed=1).edges)
    streams = [partition_stream(*graph, parts=8, hdrf=hdrf, seed=0) for hdrf in (False, True)]
    rivals = [*streams, partition_by_colours(*graph, parts=8, seed=0), dfep(*graph, 8)[0]]
    chance = replication(*graph, np.random.default_rng(0).integers(8, size=graph.shape[1]))
    ours = replication(*graph, default(*graph, 8))
    assert all(ours < replication(*graph, found) < 0.8 * chance for found in rivals)
    greedy, hdrf = (np.bincount(found).max() * 8 / len(found) for found in streams)
    assert greedy < 1.15 and hdrf < 1.01
