"""A real Spark Connect server, with ANSI mode on and neither GraphFrames nor graphkit installed."""

import json
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

pytestmark = pytest.mark.platforms

KARATE = nx.karate_club_graph()


@pytest.fixture(scope="module")
def outcome(machine):
    edges = machine.folder / "karate.csv"
    lines = [f"m{a},m{b},knows,{weight}" for a, b, weight in KARATE.edges(data="weight")]
    edges.write_text("\n".join(["src,dst,label,weight", *lines]))
    client, root = Path(__file__).with_name("connect_client.py"), Path(__file__).parents[2]
    checkpoints = machine.folder / "checkpoints"
    done = machine.run(machine.python, client, root, edges, checkpoints, SPARK_REMOTE=machine.serve_connect())
    assert done.returncode == 0, done.stderr[-4000:]
    return {**json.loads(done.stdout), "left": list(checkpoints.iterdir())}


@pytest.mark.parametrize("storage", ["cached", "in_files"])
def test_every_default_method_gives_the_right_answer(outcome, storage):
    arcs = nx.DiGraph(list(KARATE.edges))
    frequencies = Counter(src for src, _ in arcs.edges).values()
    assert outcome[storage] == {
        "components": 1,
        "forest": nx.minimum_spanning_tree(KARATE).size("weight"),
        "modularity": pytest.approx(0.4198, abs=0.005),  # the known maximum
        "largest_part": pytest.approx(1, abs=0.03),
        "triangles": 45,
        "corners": 135,
        "listed": 45,
        "pairs": nx.transitive_closure(arcs).size(),
        "moments": {str(order): sum(count**order for count in frequencies) for order in range(3)},
    }


def test_louvain_and_partitioning_run_past_one_task(outcome):
    found = outcome["in_rounds"]
    assert found["communities"] == [0] * 5 + [5] * 5 and found["dfepc_agrees"]
    assert 1.1 <= found["replication"] <= 1.4  # the best possible; parts at random give about 1.9


def test_what_cannot_run_says_what_it_needs(outcome):
    assert "classic Spark session with io.graphframes:graphframes-spark" in outcome["rounds"]
    assert "spark.graphkit.checkpointDir" in outcome["no_directory"]


def test_results_kept_in_files_go_when_the_client_ends(outcome):
    assert outcome["wrote"] and outcome["left"] == []
