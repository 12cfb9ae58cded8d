"""What `algorithms` must answer on the karate club, by NetworkX and by plain loops."""

from collections import Counter

import networkx as nx
import pytest

KARATE = nx.relabel_nodes(nx.karate_club_graph(), "m{:02}".format)


def _labels(graph):
    return sorted([member, min(group)] for group in nx.connected_components(graph) for member in group)


def components(rows):
    assert rows == _labels(KARATE)


def clusters(rows):
    weak = [(src, dst) for src, dst, weight in KARATE.edges(data="weight") if weight < 3]
    assert rows == _labels(nx.restricted_view(KARATE, [], weak))


def forest(rows):
    assert nx.is_tree(nx.Graph(row[:2] for row in rows)) and len(rows) == 33
    assert all(KARATE.edges[src, dst]["weight"] == weight for src, dst, weight in rows)
    assert sum(row[2] for row in rows) == nx.minimum_spanning_tree(KARATE).size("weight")


def communities(rows):
    groups = nx.utils.groups(dict(rows)).values()
    assert len(rows) == 34 and all(nx.is_connected(KARATE.subgraph(group)) for group in groups)
    assert nx.community.modularity(KARATE, groups, weight=None) > 0.38  # the known maximum is 0.4198


def parts(rows):
    assert [tuple(row[:2]) for row in rows] == sorted(KARATE.edges)
    sizes = Counter(row[-1] for row in rows)
    assert sorted(sizes) == [0, 1, 2] and max(sizes.values()) <= 27


def triangles(rows):
    assert [tuple(row[:2]) for row in rows] == sorted(nx.triangles(KARATE).items())


def pairs(rows):
    assert list(map(tuple, rows)) == sorted(nx.transitive_closure(nx.DiGraph(list(KARATE.edges))).edges)


def ranks(rows):
    rank = dict.fromkeys(KARATE, 1 / 34)
    for _ in range(6):
        share = {member: rank[member] / KARATE.degree(member) for member in KARATE}
        rank = {member: 0.15 / 34 + 0.85 * sum(map(share.get, KARATE[member])) for member in KARATE}
    assert len(rows) == 34 and dict(rows) == pytest.approx(rank)


def distances(rows):
    expected = nx.single_source_dijkstra_path_length(KARATE, "m16")
    assert [tuple(row[1:3]) for row in rows] == sorted(expected.items())


CHECKS = {
    check.__name__: check
    for check in (components, clusters, forest, communities, parts, triangles, pairs, ranks, distances)
}


def check(name, outcome):
    assert "error" not in outcome, outcome["error"]
    assert outcome["had_rounds"], outcome["stages"]
    CHECKS[name](outcome["rows"])
