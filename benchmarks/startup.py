"""What a new process pays: `analyze` beside a bare PySpark program, and a first call on a standalone cluster."""

import json
import os
import random
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pyspark

from benchmarks.harness import Bench, WrongAnswerError
from graphkit.runtime.host.platform import SPARK_4

BARE = """
from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
spark.range(1, numPartitions=1).mapInArrow(lambda batches: batches, "id long").collect()
spark.stop()
"""
ROOT, SPARK = Path(__file__).parents[1], Path(pyspark.__file__).parent
QUICK_JVM = "-XX:+UseSerialGC -XX:TieredStopAtLevel=1"  # five JVMs share the machine


def command(prefix: str, bench: Bench) -> None:
    """Whole processes, from their start to their exit. The first `analyze` has no compiled kernel."""
    with _scratch(prefix) as (folder, graph):
        analyze = sys.executable, "-m", "graphkit", "analyze", folder / "edges.csv", "--json", "--overwrite"
        bare, ours = [], []
        for run in range(1 + bench.repeats):
            if run:
                bare.append(_run(sys.executable, "-c", BARE, cache=folder / "kernels")[0])
            seconds, printed = _run(*analyze, "-o", folder / "out", cache=folder / "kernels")
            _require(json.loads(printed)["triangles"], sum(nx.triangles(graph).values()) // 3)
            ours.append(seconds)
    print(f"\n### analyze, with ids such as {prefix}7\n")
    print("| | Seconds | Over the bare program | Runs |\n|---|---|---|---|")
    for name, times in {"bare program": bare, "first run": ours[:1], "later runs": ours[1:]}.items():
        median, runs = statistics.median(times), ", ".join(f"{each:.1f}" for each in times)
        print(f"| {name} | {median:.1f} | {median / statistics.median(bare):.2f} | {runs} |", flush=True)


def cluster(bench: Bench) -> None:
    """Two applications on new executors with no compiled kernel. Only the second's driver has any to send."""
    with _scratch("user-") as (folder, graph), _standalone(folder) as master:
        settings = {
            "spark.driver.extraJavaOptions": QUICK_JVM,
            "spark.executor.extraJavaOptions": QUICK_JVM,
            "spark.scheduler.minRegisteredResourcesRatio": 1,
            "spark.cores.max": 2,
            "spark.sql.shuffle.partitions": 2,
            "spark.ui.enabled": "false",
        }
        package = shutil.make_archive(str(folder / "graphkit"), "zip", ROOT, "graphkit")
        submit = [SPARK / "bin/spark-submit", "--master", master, "--py-files", package]
        submit += [word for key, value in settings.items() for word in ("--conf", f"{key}={value}")]
        submit += [ROOT / "benchmarks/_first_call.py", folder / "edges.csv"]
        print("\n### A first call\n\n| Kernels | Bare job | First call | Second call |\n|---|---|---|---|")
        for name in ("compiled by the executors", "sent by the driver"):
            outcome = json.loads(_run(*submit, cache=folder / "kernels")[1].splitlines()[-1])
            _require(outcome["components"], nx.number_connected_components(graph))
            seconds = " | ".join(f"{end - start:.1f}" for start, end in pairwise(outcome["times"]))
            compiled = list(folder.glob("worker-*/kernels/graphkit/*.nbc"))
            print(f"| {name} ({len(compiled)} compiled) | {seconds} |", flush=True)
            (folder / "kernels/graphkit").mkdir(parents=True, exist_ok=True)
            for file in compiled:
                file.replace(folder / "kernels/graphkit" / file.name)


@contextmanager
def _scratch(prefix: str) -> Iterator[tuple[Path, nx.Graph]]:
    """A folder with `edges.csv`: 2,793 weighted edges between ids that are numbers after a prefix."""
    graph, draw = nx.powerlaw_cluster_graph(704, 4, 0.5, seed=0), random.Random(0)
    rows = (f"{prefix}{src},{prefix}{dst},{draw.randrange(1, 100) / 10}" for src, dst in graph.edges)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "edges.csv").write_text("\n".join(["src,dst,weight", *rows]))
        yield Path(folder), graph


@contextmanager
def _standalone(folder: Path) -> Iterator[str]:
    """The URL of a master with two workers, each with one core and its own folder of kernels."""
    with ExitStack() as servers:

        def serve(role: str, home: Path, *arguments: object) -> str:
            port = _free_port()
            address = "--host", "127.0.0.1", "--port", port, "--webui-port", _free_port()
            words = SPARK / "bin/spark-class", f"org.apache.spark.deploy.{role}", *address, *arguments
            environment, quiet = _environment(home / "kernels"), subprocess.DEVNULL
            server = subprocess.Popen(list(map(str, words)), env=environment, stdout=quiet, stderr=quiet)
            servers.enter_context(server)
            servers.callback(server.terminate)
            while server.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    return f"spark://127.0.0.1:{port}"
                time.sleep(0.2)
            raise RuntimeError(f"Spark's {role} did not start")

        master = serve("master.Master", folder)
        for home in (folder / "worker-1", folder / "worker-2"):
            serve("worker.Worker", home, "--cores", 1, "--memory", "1g", "--work-dir", home, master)
        yield master


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _environment(cache: Path) -> dict[str, str]:
    """A user's own: what the harness's session and its memory have set is left out, and bytecode is kept."""
    unusual = "GRAPHKIT", "PYSPARK", "PYTHONDONTWRITEBYTECODE"
    return {
        **{key: value for key, value in os.environ.items() if not key.startswith(unusual)},
        "NUMBA_CACHE_DIR": str(cache),
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_HOME": str(SPARK),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_SCALA_VERSION": "2.13" if SPARK_4 else "2.12",
        "SPARK_DAEMON_JAVA_OPTS": QUICK_JVM,
        "SPARK_MASTER_OPTS": "-Dspark.master.rest.enabled=false",
    }


def _run(*words: object, cache: Path) -> tuple[float, str]:
    """The seconds that a program takes, and what it prints."""
    start = time.perf_counter()
    done = subprocess.run(list(map(str, words)), env=_environment(cache), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stdout[-2000:] + done.stderr[-2000:])
    return time.perf_counter() - start, done.stdout


def _require(found: int, expected: int) -> None:
    if found != expected:
        raise WrongAnswerError(f"graphkit gave {found}, but NetworkX gave {expected}")


CASES = {"text": partial(command, "user-"), "integers": partial(command, ""), "cluster": cluster}
