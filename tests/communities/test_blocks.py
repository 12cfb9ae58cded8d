"""The block route's logic, replayed without Spark."""

import networkx as nx
import pytest

import graphkit as gk
from benchmarks._louvain_replay import Blocks, Replay
from graphkit.communities import phase
from graphkit.communities.settings import METHODS
from graphkit.communities.turns import Report
from tests.communities import oracle


def replay(graph, task_edges, **options):
    edges = nx.to_pandas_edgelist(graph, "src", "dst")
    return Replay(task_edges, **options).louvain(edges).to_dict()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", oracle.HEURISTICS, ids=str)
def test_every_variant_comes_close_to_planted_communities(method, options):
    graph, truth = oracle.planted()
    labels = replay(graph, 400, method=method, **options)
    oracle.check_partition(graph, labels)
    assert oracle.score(graph, labels) >= oracle.score(graph, truth) - 0.02


def test_the_blocks_reports_add_up_to_the_true_modularity(monkeypatch):
    graph = nx.les_miserables_graph()
    graph = nx.convert_node_labels_to_integers(graph)
    graph.add_edge(3, 3, weight=4)
    sweep, checked = Blocks.sweep, []

    def checked_sweep(self, mail, turn):
        swept, report = sweep(self, mail, turn)
        if self.plan.phase == 0:
            labels = self.labels(mail).to_dict()
            checked.append(report.modularity == pytest.approx(oracle.score(graph, labels, 1.5)))
        return swept, report

    monkeypatch.setattr(Blocks, "sweep", checked_sweep)
    replay(graph, 90, resolution=1.5)
    assert len(checked) > 6
    assert all(checked)


def test_a_graph_that_never_fits_a_task_is_finished_by_the_rounds():
    triangles = nx.disjoint_union_all([nx.cycle_graph(3)] * 60)
    assert replay(triangles, 40) == {vertex: vertex - vertex % 3 for vertex in triangles}


@pytest.mark.parametrize("graph", [nx.cycle_graph(4), nx.complete_bipartite_graph(3, 3)])
def test_ties_between_blocks_end(graph):
    for seed in range(5):
        labels = replay(graph, graph.size() - 1, seed=seed, threshold=0, method="vite")
        assert oracle.score(graph, labels) == pytest.approx(0)


class Scripted:
    """An exchange whose states are numbers, with the modularities that it is given."""

    def __init__(self, modularities, terminated=0):
        self.modularities, self.terminated = modularities, terminated

    def sweep(self, state, turn):
        return state + 1, Report(self.modularities[state], 1.0, 10, self.terminated)


def converge(exchange, **options):
    run = Replay(0, method="vite", **options)
    return phase.Phase(run, exchange, run.settings, 0, 0).converge(0)[0], run.rounds


def test_a_phase_outlasts_one_bad_sweep_and_returns_its_best_state():
    assert converge(Scripted([0.0, 0.2, 0.1, 0.4, 0.3, 0.35, 0.9])) == (3, 6)


def test_cycling_ends_an_early_phase_at_a_gain_of_a_thousandth():
    creeping = Scripted([0.0, 0.2, 0.2001, 0.2002, 0.2003, 0.2003, 0.2003])
    assert (converge(creeping, threshold_cycling=True)[1], converge(creeping)[1]) == (4, 7)


def test_only_etc_ends_a_phase_when_nine_tenths_are_terminated():
    resting = Scripted([0.0, 0.2, 0.2, 0.2], terminated=9)
    assert [converge(resting, early_termination=kind)[1] for kind in ("etc", "et")] == [1, 4]


def test_reaching_the_sweep_limit_warns():
    with pytest.warns(gk.GraphkitWarning, match="cut short"):
        converge(Scripted(range(phase.SWEEP_LIMIT)))
