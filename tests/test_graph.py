import networkx as nx
import pandas as pd
import pytest

import graphkit as gk
from graphkit.graph import prepared
from graphkit.report.figures import graph_size
from tests.support import edge_frame, rows, spark_settings


def test_vertices_are_listed_once_and_include_every_endpoint(spark):
    listed = pd.DataFrame({"ID": ["a", "a", "z"], "size": [1, 1, 2]})
    graph = gk.Graph(edge_frame(spark, [("a", "b")], "Src string, DST string"), listed)
    assert rows(graph.vertices) == [("a", 1), ("b", None), ("z", 2)]
    assert rows(gk.connected_components(graph.to_graphframe())) == [("a", "a"), ("b", "a"), ("z", "z")]


@pytest.mark.parametrize(
    ("dtype", "kind"), [("int32", "int"), ("uint8", "bigint"), ("category", "bigint"), ("str", "string")]
)
def test_pandas_ids_keep_their_kind(spark, dtype, kind):
    found = gk.connected_components(pd.DataFrame({"src": [2, 5], "dst": [5, 7]}).astype(dtype))
    assert found.dtypes == [("id", kind), ("component", kind)]
    assert [int(label) for _, label in rows(found)] == [2, 2, 2]


def test_an_empty_pandas_table_is_an_empty_graph(spark):
    assert rows(gk.connected_components(pd.DataFrame(columns=["src", "dst"]))) == []


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (pd.DataFrame({"from": [1], "km": [2]}), "'from' has no counterpart; the columns are 'from' .*'km'"),
        (pd.DataFrame({"src": [1], "dst": ["a"]}), "src is bigint, dst is string"),
        (pd.DataFrame({"src": [1, "a"], "dst": [1, 2]}), "column 'src' has no single Spark type"),
        (pd.DataFrame({"src": ["a", None], "dst": ["b", "c"]}), r"edge \(null, c\) lacks an end"),
        (
            pd.DataFrame({"src": [1, 2], "dst": pd.array([2, None], "Int64")}),
            r"edge \(2, null\) lacks an end",
        ),
        ("edges.csv", "not str; read_graph"),
    ],
)
@pytest.mark.parametrize("algorithm", ["connected_components", "minimum_spanning_forest"])
def test_unusable_edges_get_an_error_that_names_the_cause(spark, algorithm, edges, message):
    with pytest.raises(gk.InputError, match=message):
        getattr(gk, algorithm)(edges)


@pytest.mark.long
def test_a_tiny_prepared_graph_of_integers_gives_the_same_rows_in_one_task_each(spark):
    names = [-(2**63), 2**63 - 1, *range(-700, 3000, 100)]
    edges = [(names[src], names[dst], 1.0 + src % 3) for src, dst in nx.karate_club_graph().edges]
    graph = gk.Graph(
        spark.createDataFrame(edges, "src long, dst long, weight double"),
        spark.createDataFrame([(7,)], "id long"),
    )
    calls = gk.connected_components, gk.minimum_spanning_forest, gk.louvain, gk.triangles_per_vertex
    steps = []
    with prepared(graph) as ready:
        for call in calls:
            assert rows(call(ready, progress=steps.append)) == rows(call(graph))
    assert [step.stage for step in steps] == ["finish"] * len(calls)


def test_a_prepared_graph_numbers_its_ids_once(spark):
    steps = []
    with prepared(gk.Graph(pd.DataFrame({"src": ["b"], "dst": ["a"], "weight": [2.0]}))) as graph:
        assert rows(gk.connected_components(graph, progress=steps.append)) == [("a", "a"), ("b", "a")]
        assert gk.count_triangles(graph, progress=steps.append) == 0
        assert rows(gk.minimum_spanning_forest(graph)) == [("a", "b", 2.0)]
    assert "finish" in (stages := {step.stage for step in steps}) and "number ids" not in stages


@pytest.fixture(params=["true", "false"])
def first_batch(request, spark, tmp_path):
    """Batch 0 of some rows in a file, by a filter and by a join; with whole-stage code and without."""

    def read(given, schema):
        spark.createDataFrame(given, f"{schema}, batch int").write.parquet(f"{tmp_path}/rows")
        stored = spark.read.parquet(f"{tmp_path}/rows")
        joined = stored.join(spark.range(1).toDF("batch"), "batch", "inner")
        return stored.where("batch % 7 + batch = 0"), joined

    with spark_settings(spark, {"spark.sql.codegen.wholeStage": request.param}):
        yield read


def test_rows_that_the_caller_has_dropped_are_not_checked(first_batch):
    given = [(1, 2, 1.0, 0), (2, 3, 1.0, 0), (1, 3, 1.0, 0), (None, 3, None, 7)]
    for edges in first_batch(given, "src long, dst long, weight double"):
        assert graph_size(gk.Graph(edges)) == {"vertices": 3, "edges": 3}
        assert rows(gk.degrees(edges)) == [(1, 2), (2, 2), (3, 2)]
        assert gk.minimum_spanning_forest(edges).count() == 2


@pytest.mark.long
def test_labels_parts_and_float_ids_that_the_caller_has_dropped_are_not_checked(first_batch):
    given = [(1, 2.0, 0, 0), (2, 3.0, 0, 0), (3, 1.0, 1, 0), (4, 0.5, None, 7)]
    for edges in first_batch(given, "src long, dst double, partition int"):
        labels = edges.selectExpr("src as id", "partition as component")
        assert gk.partition_quality(edges).communication == 4
        assert gk.Graph(edges).edges.where("dst > 1").count() == 2
        assert rows(gk.update_components(labels, edges)) == [(1, 0), (2, 0), (3, 0)]
        assert gk.compare_communities(labels, labels).f_score == 1
