"""DataFrames whose columns are not called `src`, `dst` and `id`."""

import datetime

import pandas as pd
import pytest

import graphkit as gk
from tests.support import rows


def test_ends_that_are_named_or_that_pair_cost_no_job(spark):
    def table(*titles):
        return spark.range(1).selectExpr(
            *(f"cast(raise_error('read') as long) `{title}`" for title in titles)
        )

    graphs = [
        gk.Graph(table("SRC", "dst", "w"), table("id", "name")),
        gk.Graph(table("w", "target", "source")),
        gk.Graph(table("score", "unique_id_l", "unique_id_r", "town_l", "town_r")),
        gk.Graph(table("src", "a.b", "c"), src="a.b", dst="c"),
        gk.Graph(table("id", "age", "parent_id")),
    ]
    assert [graph.edges.columns[2:] for graph in graphs] == [
        ["w"],
        ["weight"],
        ["score", "town_l", "town_r"],
        ["src_1"],
        ["age"],
    ]


@pytest.mark.parametrize("ends", [("src", "dst"), ("source", "target")])
def test_relationship_is_the_label(spark, ends):
    edges = spark.createDataFrame([("a", "b", "knows"), ("b", "c", "likes")], [*ends, "relationship"])
    for label in ("label", "relationship"):
        assert rows(gk.path_query(edges, "knows/likes", label=label)) == [("a", "c")]


def test_values_settle_what_titles_do_not(spark):
    day = datetime.date(2024, 1, 1)
    edges = spark.createDataFrame(
        [(0.5, day, "a", "b"), (0.7, day, "b", "c")], ["odds", "seen", "giver", "taker"]
    )
    vertices = pd.DataFrame({"name": ["Ann", "Bob", "Zed"], "login": ["a", "b", "z"]})
    with pytest.warns(gk.GraphkitWarning, match=r"gk.Graph\(edges, src='giver', dst='taker'\)"):
        graph = gk.Graph(edges, vertices)
    assert rows(graph.vertices) == [("a", "Ann"), ("b", "Bob"), ("c", None), ("z", "Zed")]
    with pytest.raises(gk.InputError, match=r"no two columns of ids.*src='NAME'"):
        gk.Graph(edges.drop("taker"))


def test_an_empty_parent_is_a_root(spark):
    tree = pd.DataFrame({"id": [1, 2, 9], "name": [*"abc"], "parent_id": [None, 1, None]})
    assert rows(gk.connected_components(tree)) == [(1, 1), (2, 1), (9, 9)]


def test_ids_may_have_two_kinds_or_several_columns(spark):
    table = pd.DataFrame({"user": [1, 2], "item": [1.0, 1.0], "shop": ["x", "y"]})
    with pytest.warns(gk.GraphkitWarning, match="bipartite=True"):
        gk.Graph(table, src="user", dst="item")
    graph = gk.Graph(table, pd.DataFrame({"item": [7]}), src="user", dst="item", bipartite=True)
    assert rows(graph.vertices) == [("item:1",), ("item:7",), ("user:1",), ("user:2",)]
    graph = gk.Graph(table, src=["shop", "user"], dst=["shop", "item"])
    assert rows(graph.edges.select("src", "dst")) == [("x:1", "x:1"), ("y:2", "y:1")]


def test_an_unused_column_of_mixed_types_becomes_text(spark):
    table = pd.DataFrame(
        {
            "src": [1, 2],
            "dst": [2, 3],
            "note": [1, "x"],
            "z": [1j, None],
            "month": pd.period_range("2024-01", periods=2, freq="M"),
        }
    )
    graph = gk.Graph(table, pd.DataFrame({"id": [1, 2], "note": [{"a": 1}, 2.5]}))
    assert rows(graph.edges.select("note", "month")) == [("1", "2024-01"), ("x", "2024-02")]
    assert graph.vertices.count() == 3


def test_a_stream_is_refused_by_name(spark):
    stream = (
        spark.readStream.format("rate")
        .load()
        .selectExpr("value src", "value dst", "value id", "value community")
    )
    edges = spark.range(2).selectExpr("id src", "id dst")
    calls = [
        lambda: gk.symmetrize(stream),
        lambda: gk.Graph(edges, stream),
        lambda: gk.partition_quality(stream.withColumn("partition", stream.id)),
        lambda: gk.path_query(edges, ".", sources=stream),
        lambda: gk.modularity(edges, stream),
        lambda: gk.compare_communities(stream, stream),
        lambda: gk.frequency_moments(stream, "id"),
        lambda: gk.estimate_moments(stream, "id"),
    ]
    for call in calls:
        with pytest.raises(gk.InputError, match=r"streaming DataFrame.*foreachBatch"):
            call()


def test_filtered_vertices_keep_their_edges_until_those_are_filtered_too(spark):
    whole = gk.Graph(pd.DataFrame({"src": [1, 2], "dst": [2, 3]})).to_graphframe()
    filtered = type(whole)(whole.vertices.where("id != 2"), whole.edges)
    assert rows(gk.connected_components(filtered)) == [(1, 1), (2, 1), (3, 1)]
    assert rows(gk.connected_components(filtered.filterVertices("true"))) == [(1, 1), (3, 3)]
