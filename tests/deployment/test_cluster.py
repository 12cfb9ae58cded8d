"""spark-submit on a standalone cluster: a master and two workers, which get graphkit by --py-files."""

import json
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
    options += machine.options(settings)

    def run(*arguments):
        done = machine.run(machine.program("spark-submit"), *options, *arguments)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return json.loads(done.stdout.splitlines()[-1])

    return run


def forest_weight(grid):
    return nx.minimum_spanning_tree(grid[0]).size("weight")


def test_a_job_script_runs_its_kernels_on_the_executors(submit, grid):
    summary = submit(ROOT / "jobs/mst.py", grid[1], "--json")
    assert (summary["vertices"], summary["forest_edges"], summary["forest_weight"]) == (
        36,
        35,
        forest_weight(grid),
    )


def test_losing_an_executor_never_gives_a_wrong_answer(machine, submit, grid):
    workers = [server.pid for server in machine.servers[1:]]
    checkpoints = machine.folder / "checkpoints"
    outcome = submit(Path(__file__).with_name("lose_an_executor.py"), grid[1], checkpoints, *workers)
    assert "graphkit.zip" in outcome["imported_from"]
    assert len(outcome["killed"]) == 2
    assert outcome["with_directory"] == forest_weight(grid)
    assert outcome["without"] == forest_weight(grid) or "spark.graphkit.checkpointDir" in outcome["without"]
    assert not list(checkpoints.iterdir())
