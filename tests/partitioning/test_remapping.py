import networkx as nx
import pytest

import graphkit as gk
from graphkit.generators.remapping import remap_edges
from tests.support import edge_frame, rows


@pytest.mark.long
def test_remapping_shortens_the_graph_and_keeps_its_degrees_and_triangles(spark):
    before = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 100))
    triangles = [(low, low + 101) for low in range(0, 99, 10)]
    before.add_edges_from(triangles)
    found = rows(remap_edges(edge_frame(spark, before.edges), 0.1, seed=3).edges)
    after = nx.Graph(found)
    assert len(found) == before.number_of_edges() and dict(after.degree) == dict(before.degree)
    assert all(after.has_edge(*edge) for edge in before.edges if set(nx.common_neighbors(before, *edge)))
    assert 40 <= sum(not before.has_edge(*edge) for edge in found) <= 50
    assert nx.diameter(after) < nx.diameter(before) / 3


@pytest.mark.long
def test_a_swap_never_repeats_an_edge_or_makes_a_loop(spark):
    before = nx.complete_bipartite_graph(6, 6)
    before.add_edges_from([(20, 21), (21, 22), (20, 22)])
    edges = edge_frame(spark, [(f"v{src}", f"v{dst}") for src, dst in before.edges], "src string, dst string")
    with pytest.warns(gk.GraphkitWarning, match="only 36 of 39 edges"):
        found = rows(remap_edges(edges, 1).edges)
    assert len(set(found)) == len(found) == 39 and all(src < dst for src, dst in found)
    assert dict(nx.Graph(found).degree) == {f"v{vertex}": degree for vertex, degree in before.degree}


def test_the_fraction_is_checked(spark):
    with pytest.raises(gk.InputError, match="from 0 to 1"):
        remap_edges(edge_frame(spark, [(0, 1)]), 5)
