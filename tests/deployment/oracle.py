"""What `algorithms` must answer on the karate club, by NetworkX."""

import networkx as nx

KARATE = nx.relabel_nodes(nx.karate_club_graph(), "m{:02}".format)


def components(rows):
    assert rows == [[member, "m00"] for member in sorted(KARATE)]


def forest(rows):
    assert nx.is_tree(nx.Graph(row[:2] for row in rows)) and len(rows) == 33
    assert all(KARATE.edges[src, dst]["weight"] == weight for src, dst, weight in rows)
    assert sum(row[2] for row in rows) == nx.minimum_spanning_tree(KARATE).size("weight")


CHECKS = {check.__name__: check for check in (components,)}


def check_answers(answers):
    assert answers.keys() == CHECKS.keys()
    for name, answer in answers.items():
        CHECKS[name](answer)
