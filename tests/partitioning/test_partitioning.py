import json
from dataclasses import asdict

import networkx as nx
import pandas as pd
import pytest
from pyspark.sql import functions as F

import graphkit as gk
from graphkit.cli import main
from graphkit.partitioning import graphframes_rounds
from graphkit.partitioning.kernels.tickets import tickets_of
from graphkit.partitioning.shares import lot
from tests.partitioning.oracle import assert_balanced, figures
from tests.support import edge_frame, rows

CAVES = list(nx.connected_caveman_graph(8, 7).edges)
MESSY = [("a", "b"), ("b", "a"), ("a", "b"), ("b", "c"), ("c", "c"), ("c", "a"), ("x'", "é"), ("", "x'")]


@pytest.mark.parametrize("task_edges", [None, 0])
def test_every_row_comes_back_once_with_its_columns(spark, task_edges):
    given = [(*edge, number, {"n": number}) for number, edge in enumerate(MESSY)]
    edges = edge_frame(spark, given, "src string, dst string, `a.b` int, notes map<string, int>")
    parts = gk.partition_edges(edges, 3, task_edges=task_edges)
    assert parts.dtypes == [*edges.dtypes, ("partition", "int")]
    found = sorted(parts.collect(), key=lambda row: row["a.b"])
    assert [tuple(row)[:-1] for row in found] == given
    assert_balanced([(row.src, row.dst, row.partition) for row in found], 3)


@pytest.mark.long
@pytest.mark.parametrize(("k", "task_edges"), [(1, 0), (2**31 - 1, None), (9, 2)])
def test_extreme_ids_and_numbers_of_parts(spark, k, task_edges):
    edges = [(-(2**63), 2**63 - 1), (2**63 - 1, 0), (0, -1), (5, 5)]
    found = rows(gk.partition_edges(edge_frame(spark, edges), k, seed=-1, task_edges=task_edges))
    assert [row[:2] for row in found] == sorted(edges)
    assert_balanced(found, k)


def test_no_edges(spark):
    parts = gk.partition_edges(edge_frame(spark, []), 4)
    assert (parts.columns, parts.count()) == (["src", "dst", "partition"], 0)
    assert not any(asdict(gk.partition_quality(parts)).values())


def test_input_that_changes_when_evaluated_twice_is_read_once(spark):
    draw = F.expr("xxhash64(reflect('java.util.UUID', 'randomUUID'))")
    found = rows(gk.partition_edges(spark.range(60).select(F.col("id").alias("src"), draw.alias("dst")), 4))
    assert [row[0] for row in found] == list(range(60))
    assert_balanced(found, 4)


def test_the_parts_do_not_depend_on_the_order_of_the_rows(spark):
    turned = [(dst, src) for src, dst in reversed(CAVES)]
    first = rows(gk.partition_edges(edge_frame(spark, CAVES, partitions=1), 5))
    second = rows(gk.partition_edges(edge_frame(spark, turned, partitions=3), 5))
    assert first == sorted((dst, src, part) for src, dst, part in second)


@pytest.mark.parametrize("kind", ["long", "string"])
def test_bare_rows_come_back_as_they_were_with_no_join(spark, kind):
    given, steps = [*CAVES, *CAVES[:9], *((dst, src) for src, dst in CAVES[:9]), (3, 3)], []
    edges = edge_frame(spark, given).select(*(F.col(end).cast(kind) for end in ("dst", "src")))
    parts = gk.partition_edges(edges, 4, progress=steps.append)
    assert parts.dtypes == [*edges.dtypes, ("partition", "int")]
    assert [row[:2] for row in rows(parts)] == rows(edges)
    assert_balanced(rows(parts), 4)
    assert steps[-1].stage == "partition"


@pytest.mark.long
@pytest.mark.spark35
def test_rounds_give_exact_parts_of_text_ids(spark):
    edges, steps = [(f"v{src}", f"v{dst}") for src, dst in CAVES], []
    frame = edge_frame(spark, [*edges, edges[0][::-1]], "src string, dst string")
    parts = gk.partition_edges(frame, 2, imbalance=0, task_edges=100, progress=steps.append)
    assert [row[:2] for row in rows(parts)] == rows(frame)
    assert_balanced(rows(parts), 2, imbalance=0)
    assert figures(rows(parts), 2)["replication_factor"] < 1.15
    assert 1 <= sum(step.stage == "refine" for step in steps) <= 8


def test_tickets_are_the_same_in_spark_and_in_arrays(spark):
    ids = pd.DataFrame({"id": [0, 1, -1, 2**63 - 1, -(2**63)]})
    drawn = spark.createDataFrame(ids).select(F.shiftrightunsigned(lot(7, "id"), 2)).collect()
    assert [ticket for (ticket,) in drawn] == tickets_of(ids["id"].to_numpy(), 7).tolist()


@pytest.mark.long
@pytest.mark.spark35
@pytest.mark.parametrize(
    ("edges", "k", "options"),
    [
        ([*nx.wheel_graph(7).edges, (3, 3), (8, 9)], 3, {"method": "dfepc", "p": 1.5}),
        pytest.param(list(nx.karate_club_graph().edges), 4, {"method": "dfep"}, marks=pytest.mark.slow),
        pytest.param(list(nx.karate_club_graph().edges), 9, {"method": "dfepc"}, marks=pytest.mark.slow),
    ],
)
def test_dfep_gives_the_same_parts_and_rounds_on_every_route(spark, edges, k, options):
    def run(task_edges, engine=None):
        steps = []
        parts = gk.partition_edges(
            edge_frame(spark, edges),
            k,
            task_edges=task_edges,
            engine=engine,
            progress=steps.append,
            **options,
        )
        return rows(parts), max(step.round for step in steps if step.stage == "auction")

    assert run(0) == run(None) == run(6, "arrow")


@pytest.mark.long
def test_the_graphframes_engine_sends_messages_at_any_task_edges(spark, monkeypatch):
    send, sent, steps = graphframes_rounds.aggregate_messages, [], []
    monkeypatch.setattr(
        graphframes_rounds, "aggregate_messages", lambda *given: sent.append(1) or send(*given)
    )
    edges = edge_frame(spark, [(0, 1), (1, 2), (0, 2)])
    gk.partition_edges(edges, 1, method="dfep", task_edges=2, engine="graphframes", progress=steps.append)
    assert len(sent) == sum(step.stage == "auction" for step in steps) > 0


@pytest.mark.parametrize(
    ("method", "task_edges"),
    [("greedy", None), ("oblivious", None), ("hdrf", 60), ("jabeja", None), ("hash", 0)],
)
def test_rivals_return_every_row_and_use_every_part(spark, method, task_edges):
    found = rows(gk.partition_edges(edge_frame(spark, CAVES), 4, method=method, task_edges=task_edges))
    assert [row[:2] for row in found] == sorted(CAVES)
    assert {row[2] for row in found} == {0, 1, 2, 3}


@pytest.mark.long(but="None")
@pytest.mark.parametrize("task_edges", [None, 3])
def test_quality_matches_the_oracle(spark, task_edges):
    triples = [(0, 1, 0), (1, 0, 0), (2, 3, 0), (1, 2, 1), (2, 2, 1), (2, 4, 1), (4, 5, 1), (7, 7, 3)]
    quality = gk.partition_quality(
        edge_frame(spark, triples, "src int, dst int, partition int"), k=5, task_edges=task_edges
    )
    assert asdict(quality) == pytest.approx(figures(triples, 5))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"k": 0}, "k must be at least 1"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"method": "metis"}, "method must be one of anneal"),
        ({"engine": "mpi"}, "engine must be one of arrow"),
        ({"imbalance": -0.1}, "imbalance must be"),
        ({"effort": float("nan")}, "effort must be"),
        ({"method": "dfepc", "p": 0.5}, "p must be"),
        ({"method": "greedy", "task_edges": 1}, "use the method 'oblivious'"),
        ({"method": "hdrf", "task_edges": 0}, "only as a kernel"),
    ],
)
def test_bad_options_are_refused(spark, options, complaint):
    with pytest.raises(gk.InputError, match=complaint):
        gk.partition_edges(edge_frame(spark, [(0, 1), (1, 2)]), **{"k": 2, **options})


def test_an_option_of_another_method_warns(spark):
    with pytest.warns(gk.GraphkitWarning, match="imbalance applies to the method 'anneal'"):
        gk.partition_edges(edge_frame(spark, []), 2, method="hash", imbalance=0.1)


def test_bad_tables_are_refused(spark):
    parts = edge_frame(spark, [(0, 1, None)], "src int, dst int, partition int")
    with pytest.raises(gk.InputError, match="already have a column 'partition'"):
        gk.partition_edges(parts, 2)
    with pytest.raises(gk.InputError, match=r"the edge \(0, 1\) is in the part null"):
        gk.partition_quality(parts)
    with pytest.raises(gk.InputError, match="no column 'partition'"):
        gk.partition_quality(parts.drop("partition"))
    with pytest.raises(gk.InputError, match=r"the edge \(0, null\) lacks an end"):
        gk.partition_edges(edge_frame(spark, [(0, None)]), 2)


@pytest.mark.parametrize("output", ["parts", "parts.csv"])
def test_command_writes_a_folder_for_each_part_or_one_file(spark, tmp_path, capsys, output):
    source, target = tmp_path / "edges.txt", tmp_path / output
    source.write_text("".join(f"{src} {dst}\n" for src, dst in CAVES))
    main(["partition", str(source), "-k", "4", "-o", str(target), "--json"])
    summary = json.loads(capsys.readouterr().out)
    if output == "parts":
        assert sorted(path.name for path in target.glob("part*")) == [
            f"partition={part}" for part in range(4)
        ]
    written = pd.read_parquet(target) if output == "parts" else pd.read_csv(target)
    expected = figures(written[["src", "dst", "partition"]].to_numpy().tolist(), 4)
    assert len(written) == summary["edges"] == len(CAVES)
    assert summary["replication_factor"] == pytest.approx(expected["replication_factor"])
    assert summary["largest_part"] == pytest.approx(expected["largest"])
