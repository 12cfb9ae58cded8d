"""Triangle counts and clustering coefficients that others have published or computed."""

import pytest

import graphkit as gk

SMALL = {
    "graphs/facebook_combined.txt.gz": 1_612_010,
    "graphs/ca-GrQc.txt.gz": 48_260,
}
OTHERS = {
    "graphs/ca-AstroPh.mtx.gz": 1_351_441,
    "graphs/email-Enron.txt.gz": 727_044,
    "graphs/usroads.mtx.gz": 4_237,
    "graphs/dblp.csv.gz": 2_224_385,
    "graphs/FLA.gr.xz": 22_327,
    "graphs/tvshow_edges.csv": 87_090,
    "graphs/email-Eu-core.txt": 105_461,
    "weighted/tinyEWG.txt": 9,
    "weighted/mediumEWG.txt": 2_702,
    "weighted/10000EWG.txt.gz": 150_722,
    "weighted/rome99.gr": 132,
    "formats/karate.adjlist": 45,
    "formats/karate.graph": 45,
    "formats/karate.mtx": 45,
    "formats/lesmis.graph": 467,
    "formats/tiny_03.graph": 4,
    "formats/power.graph": 651,
    "formats/out.opsahl-powergrid": 651,
    "formats/foodweb-baydry.konect": 8_715,
    "formats/chesapeake.mtx": 194,
    "formats/GD01_b.mtx": 0,
    "formats/LFAT5.mtx": 0,
    "formats/football.gml": 810,
}


@pytest.mark.parametrize("file", [*SMALL, *(pytest.param(file, marks=pytest.mark.slow) for file in OTHERS)])
def test_triangle_counts(spark, data, file):
    assert gk.count_triangles(gk.read_graph(data / file, spark=spark)) == (SMALL | OTHERS)[file]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"task_edges": 2_000}, {"method": "mapreduce"}, {"method": "pregel"}], ids=str
)
def test_the_other_routes_on_a_real_graph(spark, data, options):
    file = "graphs/tvshow_edges.csv"
    assert gk.count_triangles(gk.read_graph(data / file, spark=spark), **options) == OTHERS[file]


@pytest.mark.parametrize(
    ("graph", "answers"),
    [
        ("lcc/undir-input", "lcc/undir-output"),
        ("example/example-undirected-input", "example/example-undirected-LCC"),
    ],
)
def test_ldbc_clustering_coefficients(spark, data, graph, answers):
    folder = data / "ldbc-graphalytics"
    lines = [line.split() for line in (folder / answers).read_text().splitlines()]
    found = gk.triangles_per_vertex(gk.read_graph(folder / graph, format="adjacency", spark=spark))
    expected = {int(vertex): float(value) for vertex, value in lines}
    assert {row.id: row.clustering for row in found.collect()} == pytest.approx(expected, abs=1e-9)
