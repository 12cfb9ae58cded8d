"""Published graphs load to their published figures, which igraph works out from what was read."""

import gzip

import igraph
import pandas as pd
import pytest
import rdflib

from graphkit.errors import InputError
from graphkit.io import read_graph, read_lines, read_vertex_values

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.errors.GraphkitWarning")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def load(spark, path):
    graph = read_graph(path, spark=spark)
    vertices = graph.vertices.select("id").toPandas()
    return igraph.Graph.DataFrame(graph.edges.toPandas(), directed=False, vertices=vertices, use_vids=False)


@pytest.mark.parametrize(
    ("name", "vertices", "edges", "components", "triangles", "forest"),
    [
        slow("graphs/ca-AstroPh.mtx.gz", 18_772, 198_050, 290, 1_351_441, None),
        slow("graphs/email-Enron.txt.gz", 36_692, 183_831, 1_065, 727_044, None),
        slow("graphs/usroads.mtx.gz", 129_164, 165_435, 56, 4_237, None),
        slow("graphs/dblp.csv.gz", 317_080, 1_049_866, 1, 2_224_385, None),
        slow("graphs/FLA.gr.xz", 1_070_376, 1_343_951, 1, 22_327, None),
        slow("graphs/facebook_combined.txt.gz", 4_039, 88_234, 1, 1_612_010, None),
        slow("graphs/tvshow_edges.csv", 3_892, 17_239, 1, 87_090, None),
        slow("graphs/email-Eu-core.txt", 1_005, 16_064, 20, 105_461, None),
        ("graphs/ca-GrQc.txt.gz", 5_242, 14_484, 355, 48_260, None),
        ("weighted/tinyEWG.txt", 8, 16, 1, 9, 1.81),
        slow("weighted/mediumEWG.txt", 250, 1_273, 1, 2_702, 10.46351),
        slow("weighted/10000EWG.txt.gz", 10_000, 61_731, 1, 150_722, 65.24072),
        slow("weighted/rome99.gr", 3_353, 4_831, 1, 132, 1_186_386),
        slow("formats/karate.adjlist", 34, 78, 1, 45, None),
        slow("formats/karate.graph", 34, 78, 1, 45, None),
        slow("formats/karate.mtx", 34, 78, 1, 45, None),
        slow("formats/lesmis.graph", 77, 254, 1, 467, 105),
        ("formats/tiny_03.graph", 7, 11, 1, 4, 12),
        slow("formats/power.graph", 4_941, 6_594, 1, 651, None),
        slow("formats/out.opsahl-powergrid", 4_941, 6_594, 1, 651, None),
        slow("formats/foodweb-baydry.konect", 128, 2_106, 1, 8_715, 72.077349),
        slow("formats/chesapeake.mtx", 39, 170, 1, 194, None),
        slow("formats/GD01_b.mtx", 18, 26, 1, 0, None),
        ("formats/LFAT5.mtx", 14, 16, 3, 0, -12_581_762.2443),
        ("formats/football.gml", 115, 613, 1, 810, None),
    ],
)
def test_graphs(spark, data, name, vertices, edges, components, triangles, forest):
    graph = load(spark, data / name).simplify(combine_edges="min")
    found = graph.vcount(), graph.ecount(), len(graph.connected_components()), len(graph.list_triangles())
    assert found == (vertices, edges, components, triangles)
    if forest is not None:
        assert sum(graph.spanning_tree(weights="weight").es["weight"]) == pytest.approx(forest, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "arcs", "vertices", "labels"),
    [slow("WN18RR", 93_003, 40_943, 11), ("01-advogato.txt.gz", 51_127, 6_539, 3)],
)
def test_labelled_graphs(spark, data, name, arcs, vertices, labels):
    graph = load(spark, data / "labelled" / name)
    assert (graph.ecount(), graph.vcount(), len(set(graph.es["label"]))) == (arcs, vertices, labels)


@pytest.mark.slow
def test_the_protein_graph_has_rdflibs_triples(spark, data):
    path = data / "labelled/alibaba.nt.gz"
    triples = rdflib.Graph().parse(data=gzip.decompress(path.read_bytes()), format="nt")
    graph = read_graph(path, spark=spark)
    assert (graph.edges.distinct().count(), graph.vertices.count()) == (
        len(triples),
        len(triples.all_nodes()),
    )


@pytest.mark.slow
def test_graphalytics_graphs_have_the_vertices_of_their_answers(spark, data):
    root = data / "ldbc-graphalytics"
    pairs = [(path, str(path).replace("-input", "-output")) for path in root.glob("?cc/*-input")]
    for way in ("directed", "undirected"):
        pairs += [
            (f"{root}/example/example-{way}{end}", f"{root}/example/example-{way}-WCC")
            for end in (".e", "-input")
        ]
    assert len(pairs) == 8
    for path, answer in pairs:
        expected = read_vertex_values(answer, spark=spark).toPandas()["id"]
        assert sorted(load(spark, path).vs["name"]) == sorted(expected), path


@pytest.mark.slow
def test_block_models_and_their_partitions_read_as_pandas_reads_them(spark, data):
    paths = sorted((data / "blocks").iterdir())
    assert len(paths) == 18
    for path in paths:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        expected = pd.concat(pd.read_csv(file, sep="\t", header=None) for file in files)
        is_partition = "truePartition" in path.name
        found = read_vertex_values(path, spark=spark) if is_partition else read_graph(path, spark=spark).edges
        assert sorted(found.toPandas().values.tolist()) == sorted(expected.values.tolist()), path


@pytest.mark.slow
def test_what_is_no_graph(spark, data):
    with pytest.raises(InputError, match="not a graph"):
        read_graph(data / "graphs/usroads_coord.mtx.gz", spark=spark)
    lines = read_lines(data / "text/tale.txt.gz", spark=spark).collect()
    assert sum(len(row.line.split()) for row in lines) == 135_635
