"""Independent answers about partitions, from NetworkX."""

import itertools
from collections import defaultdict

import networkx as nx

TRIANGLES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
TRIANGLE_COMMUNITIES = {0: 0, 1: 0, 2: 0, 3: 3, 4: 3, 5: 3}


def groups(labels):
    members = defaultdict(set)
    for vertex, community in labels.items():
        members[community].add(vertex)
    return members


def score(graph, labels, resolution=1.0):
    return nx.community.modularity(graph, groups(labels).values(), resolution=resolution)


def weighted(edges):
    """The graph of (src, dst, weight) rows, in which repeats add up."""
    graph = nx.Graph()
    for src, dst, weight in edges:
        graph.add_edge(src, dst, weight=weight + graph.get_edge_data(src, dst, {"weight": 0})["weight"])
    return graph


def check_partition(graph, labels):
    """Every vertex is in one connected community, named after its smallest id."""
    assert set(labels) == set(graph)
    for name, members in groups(labels).items():
        assert name == min(members)
        assert nx.is_connected(graph.subgraph(members))


def check_nested(levels):
    for finer, coarser in itertools.pairwise(levels):
        assert len(groups(finer)) > len(groups(coarser))
        assert all(coarser[vertex] == coarser[name] for vertex, name in finer.items())


def planted(seed=1, blocks=6, size=25):
    """A graph with clear communities, and those."""
    graph = nx.Graph(nx.planted_partition_graph(blocks, size, 0.4, 0.02, seed=seed).edges)
    return graph, {vertex: vertex - vertex % size for vertex in graph}


HEURISTICS = [
    {},
    {"threshold_cycling": True},
    {"early_termination": "et", "alpha": 0.25},
    {"early_termination": "etc", "alpha": 0.75},
    {"colors": 3},
    {"colored_fraction": 0.5},
    {"colors": 3, "early_termination": "etc", "threshold_cycling": True},
]
