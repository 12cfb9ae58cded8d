"""spark-submit on a standalone cluster: a master and two workers, which get graphkit by --py-files."""

import json
import random
import shutil
from pathlib import Path

import networkx as nx
import pytest

from graphkit.runtime.host.platform import jar_coordinate

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def submit(machine):
    def serve(role, *arguments):
        port = machine.free_port()
        address = ("--host", "127.0.0.1", "--port", port, "--webui-port", machine.free_port())
        machine.serve(
            machine.program("spark-class"), f"org.apache.spark.deploy.{role}", *address, *arguments, port=port
        )
        return f"spark://127.0.0.1:{port}"

    machine.environment["SPARK_MASTER_OPTS"] = "-Dspark.master.rest.enabled=false"
    master = serve("master.Master")
    for name in ("one", "two"):
        serve("worker.Worker", "--cores", 1, "--memory", "1g", "--work-dir", machine.folder / name, master)
    package = shutil.make_archive(machine.folder / "graphkit", "zip", ROOT, "graphkit")
    settings = {
        "spark.jars.packages": jar_coordinate(),
        "spark.driver.memory": "1g",
        "spark.driver.extraJavaOptions": machine.jvm_options,
        "spark.executor.cores": 1,
        "spark.executor.memory": "1g",
        "spark.executor.extraJavaOptions": machine.jvm_options,
        "spark.cores.max": 2,
        "spark.network.timeout": "600s",  # five JVMs share the cores
        "spark.scheduler.minRegisteredResourcesRatio": 1,
        "spark.sql.shuffle.partitions": 2,
        "spark.ui.enabled": "false",
    }
    options = [
        "--master",
        master,
        "--py-files",
        package,
        "--properties-file",
        ROOT / "conf/cluster.properties",
    ]
    options += [word for key, value in settings.items() for word in ("--conf", f"{key}={value}")]

    def run(*arguments):
        done = machine.run(machine.program("spark-submit"), *options, *arguments)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return json.loads(done.stdout.splitlines()[-1])

    return run


@pytest.fixture(scope="module")
def grid(machine):
    """A weighted grid's file, and the weight of its minimum spanning tree."""
    graph, draw = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6)), random.Random(0)
    nx.set_edge_attributes(graph, {edge: draw.randrange(100) for edge in graph.edges}, "weight")
    nx.write_weighted_edgelist(graph, machine.folder / "grid.txt")
    return machine.folder / "grid.txt", nx.minimum_spanning_tree(graph).size("weight")


def test_a_job_script_runs_its_kernels_on_the_executors(submit, grid):
    summary = submit(ROOT / "jobs/mst.py", grid[0], "--json")
    assert (summary["vertices"], summary["forest_edges"], summary["forest_weight"]) == (36, 35, grid[1])


def test_losing_an_executor_never_gives_a_wrong_answer(machine, submit, grid):
    workers = [server.pid for server in machine.servers[1:]]
    checkpoints = machine.folder / "checkpoints"
    outcome = submit(Path(__file__).with_name("lose_an_executor.py"), grid[0], checkpoints, *workers)
    assert "graphkit.zip" in outcome["imported_from"]
    assert len(outcome["killed"]) == 2
    assert outcome["with_directory"] == grid[1]
    assert outcome["without"] == grid[1] or "spark.graphkit.checkpointDir" in outcome["without"]
    assert not list(checkpoints.iterdir())
