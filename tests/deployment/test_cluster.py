"""spark-submit on a standalone cluster: a master and two workers, which get graphkit by --py-files."""

import json
import shutil
import sys
from pathlib import Path

import networkx as nx
import pytest

from graphkit.runtime.host.platform import jar_coordinate
from tests.deployment.oracle import WITH_OWN_ROUNDS, check

pytestmark = pytest.mark.platforms

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def submit(machine):
    def serve(role, *arguments, host="127.0.0.1"):
        port = machine.free_port()
        address = ("--host", host, "--port", port, "--webui-port", machine.free_port())
        program = machine.program("spark-class"), f"org.apache.spark.deploy.{role}"
        machine.serve(*program, *address, *arguments, host=host, port=port)
        return f"spark://{host}:{port}"

    machine.environment["SPARK_MASTER_OPTS"] = "-Dspark.master.rest.enabled=false"
    master = serve("master.Master")
    # Spark speculates only on another host, and Linux has more than one loopback address.
    for name, host in {
        "one": "127.0.0.1",
        "two": "127.0.0.2" if sys.platform == "linux" else "127.0.0.1",
    }.items():
        resources = "--cores", 1, "--memory", "1g", "--work-dir", machine.folder / name
        serve("worker.Worker", *resources, master, host=host)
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
        **machine.tiny_jobs,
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
    assert (summary["vertices"], summary["forest_edges"]) == (36, 35)
    assert summary["forest_weight"] == forest_weight(grid)


def test_losing_an_executor_never_gives_a_wrong_answer(machine, submit, grid):
    workers = [server.pid for server in machine.servers[1:]]
    checkpoints = machine.folder / "checkpoints"
    outcome = submit(Path(__file__).with_name("lose_an_executor.py"), grid[1], checkpoints, *workers)
    assert "graphkit.zip" in outcome["imported_from"]
    assert len(outcome["killed"]) == 2
    assert outcome["with_directory"] == forest_weight(grid)
    assert outcome["without"] == forest_weight(grid) or "spark.graphkit.checkpointDir" in outcome["without"]
    assert not list(checkpoints.iterdir())


@pytest.fixture(scope="module")
def after_a_kill(machine, submit, karate_file):
    checkpoints = machine.folder / "checkpoints of all"
    settings = {
        "spark.default.parallelism": 2,
        "spark.graphkit.checkpointDir": checkpoints,
        "spark.speculation": "true",
        "spark.speculation.efficiency.enabled": "false",
        "spark.speculation.minTaskRuntime": "1s",
        "spark.speculation.multiplier": 1,
        "spark.speculation.quantile": 0.5,
    }
    program = Path(__file__).with_name("kill_in_rounds.py")
    outcome = submit(
        *machine.options(settings), program, karate_file, machine.servers[-1].pid, *WITH_OWN_ROUNDS
    )
    assert outcome["killed"] == 1 and not list(checkpoints.iterdir())
    return outcome["outcomes"]


@pytest.mark.parametrize("name", WITH_OWN_ROUNDS)
def test_every_algorithm_is_right_after_an_executor_is_killed(after_a_kill, name):
    check(name, after_a_kill[name])
