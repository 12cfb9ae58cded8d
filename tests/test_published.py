"""Components and spanning forests of real graphs, against their published answers."""

import pytest

import graphkit as gk
from graphkit.components.metrics import size_counts
from graphkit.spanning.metrics import forest_size
from tests.support import rows

COMPONENTS = {  # vertices, edges, components, vertices of the largest
    "graphs/ca-GrQc.txt.gz": (5_242, 14_484, 355, None),
    "graphs/email-Eu-core.txt": (1_005, 16_064, 20, None),
    "formats/LFAT5.mtx": (14, 16, 3, None),
    "graphs/email-Enron.txt.gz": (36_692, 183_831, 1_065, 33_696),
    "graphs/ca-AstroPh.mtx.gz": (18_772, 198_050, 290, 17_903),
    "graphs/usroads.mtx.gz": (129_164, 165_435, 56, 126_146),
    "graphs/facebook_combined.txt.gz": (4_039, 88_234, 1, 4_039),
    "graphs/tvshow_edges.csv": (3_892, 17_239, 1, 3_892),
    "graphs/dblp.csv.gz": (317_080, 1_049_866, 1, 317_080),
    "graphs/FLA.gr.xz": (1_070_376, 1_343_951, 1, 1_070_376),
}
FORESTS = {  # edges, weight
    "weighted/mediumEWG.txt": (1_273, 10.46351),
    "weighted/rome99.gr": (4_831, 1_186_386),
    "formats/LFAT5.mtx": (16, -12_581_762.2443),
    "weighted/tinyEWG.txt": (16, 1.81),
    "weighted/10000EWG.txt.gz": (61_731, 65.24072),
    "formats/lesmis.graph": (254, 105),
    "formats/tiny_03.graph": (11, 12),
    "formats/foodweb-baydry.konect": (2_106, 72.077349),
}


def cases(answers, quick):
    """Every file on every route. All but the first file's rounds, and files past the `quick` first, are slow."""
    return [
        pytest.param(file, route, marks=[pytest.mark.slow] * (place >= (quick if route == "default" else 1)))
        for place, file in enumerate(answers)
        for route in ("default", "eighth", "rounds")
    ]


def task_edges(route, edges):
    return {"default": None, "eighth": edges // 8, "rounds": 0}[route]


@pytest.mark.long
@pytest.mark.parametrize(("file", "route"), cases(COMPONENTS, quick=6))
def test_components(spark, data, file, route):
    vertices, edges, components, largest = COMPONENTS[file]
    labels = gk.connected_components(gk.read_graph(data / file), task_edges=task_edges(route, edges))
    sizes = size_counts(labels, "component")
    assert (sum(size * count for size, count in sizes.items()), sum(sizes.values())) == (vertices, components)
    assert largest in (None, max(sizes))


@pytest.mark.long
@pytest.mark.parametrize(("file", "route"), cases(FORESTS, quick=8))
def test_forest_weights(spark, data, file, route):
    edges, weight = FORESTS[file]
    forest = gk.minimum_spanning_forest(gk.read_graph(data / file), task_edges=task_edges(route, edges))
    assert float(forest_size(forest)[1]) == pytest.approx(weight, rel=1e-11, abs=1e-6)


@pytest.mark.parametrize(
    ("graph", "answer"),
    [
        ("example/example-directed.e", "example/example-directed-WCC"),
        ("example/example-undirected.e", "example/example-undirected-WCC"),
        ("wcc/dir-input", "wcc/dir-output"),
        ("wcc/undir-input", "wcc/undir-output"),
    ],
)
def test_ldbc_components(spark, data, graph, answer):
    folder = data / "ldbc-graphalytics"
    expected = [tuple(map(int, line.split())) for line in (folder / answer).read_text().splitlines() if line]
    found = gk.connected_components(
        gk.read_graph(folder / graph, format="adjacency" if "wcc" in graph else None)
    )
    assert rows(found) == sorted(expected)
