"""Checking shortest paths against NetworkX."""

import networkx as nx


def check(
    found, edges, sources, weights=None, listed=(), directed=True, nearest=False, max_distance=None, **_
):
    """`found` has rows of source, id, distance and previous, which at a source is None or the source."""
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(listed)
    graph.add_weighted_edges_from(
        (*edge, weight) for edge, weight in zip(edges, weights or [1] * len(edges), strict=True)
    )
    labels = {(source, vertex): (distance, previous) for source, vertex, distance, previous in found}
    assert len(labels) == len(found)
    if nearest:
        expected = nx.multi_source_dijkstra_path_length(graph, set(sources), max_distance)
        assert sorted(row[1:3] for row in found) == sorted(expected.items())
        assert all((source, source) in labels for source in sources)
    else:
        each = {
            source: nx.single_source_dijkstra_path_length(graph, source, max_distance) for source in sources
        }
        expected = {(source, vertex): far for source in each for vertex, far in each[source].items()}
        assert {pair: distance for pair, (distance, _) in labels.items()} == expected
    for source, vertex in labels:
        _check_route(graph, labels, source, vertex)


def _check_route(graph, labels, source, vertex):
    visited = set()
    while vertex != source:
        assert vertex not in visited, "the route has a cycle"
        visited.add(vertex)
        distance, previous = labels[source, vertex]
        assert distance == labels[source, previous][0] + min(
            arc["weight"] for arc in graph[previous][vertex].values()
        )
        vertex = previous
    assert labels[source, source] in ((0, None), (0, source))
