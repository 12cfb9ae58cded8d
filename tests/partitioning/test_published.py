"""Twenty parts of the largest components of published graphs, against neighbour expansion's replication."""

import networkx as nx
import pandas as pd
import pytest

import graphkit as gk
from tests.partitioning.oracle import assert_balanced, figures
from tests.support import rows

EXPANSION = {
    "facebook_combined.txt.gz": 1.535,
    "ca-AstroPh.mtx.gz": 1.713,
    "email-Enron.txt.gz": 1.325,
    "usroads.mtx.gz": 1.014,
    "dblp.csv.gz": 1.225,
}


def largest_component(path):
    graph = nx.Graph(
        [edge for edge in rows(gk.read_graph(path).edges.select("src", "dst")) if edge[0] != edge[1]]
    )
    return pd.DataFrame(graph.edges(max(nx.connected_components(graph), key=len)), columns=["src", "dst"])


@pytest.mark.slow
@pytest.mark.parametrize("file", EXPANSION)
@pytest.mark.parametrize(("tasks", "allowance"), [(1, 1.0), (4, 1.1)])
def test_default_is_balanced_and_matches_neighbour_expansion(spark, data, file, tasks, allowance):
    edges, steps = largest_component(data / "graphs" / file), []
    found = rows(gk.partition_edges(edges, 20, task_edges=len(edges) // tasks, progress=steps.append))
    assert len(found) == len(edges) and len(steps) <= 80
    assert_balanced(found, 20)
    assert figures(found, 20)["replication_factor"] <= allowance * EXPANSION[file]


@pytest.mark.slow
@pytest.mark.parametrize(("k", "task_edges"), [(2, None), (256, None), (2, 4_000), (256, 4_000)])
def test_default_is_balanced_on_a_graph_with_loops_and_many_components(spark, data, k, task_edges):
    graph = gk.read_graph(data / "graphs/ca-GrQc.txt.gz")
    assert_balanced(rows(gk.partition_edges(graph, k, task_edges=task_edges)), k)


@pytest.mark.slow
def test_dfep_owns_every_edge_of_a_thousand_components(spark, data):
    graph = gk.read_graph(data / "graphs/email-Enron.txt.gz")
    found = rows(gk.partition_edges(graph, 20, method="dfep"))
    assert len(found) == 2 * 183_831 and {part for *_, part in found} == set(range(20))
    assert 1.6 < figures(found, 20)["replication_factor"] < 2.0
