"""Real Spark processes on loopback, for the tests of deployment."""

import os
import site
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyspark
import pytest

QUICK_JVM = "-XX:+UseSerialGC -XX:TieredStopAtLevel=1"


class Machine:
    """Starts Spark's programs in a scratch folder, with a Python that cannot import graphkit."""

    def __init__(self, folder):
        self.folder, self.servers = folder, []
        # -S skips the .pth file through which a development install finds the checkout.
        self.python = folder / "python"
        paths = os.pathsep.join(site.getsitepackages())
        self.python.write_text(
            f'#!/bin/sh\nPYTHONPATH="$PYTHONPATH:{paths}" exec "{sys.executable}" -S "$@"\n'
        )
        self.python.chmod(0o755)
        self.environment = {
            **{key: value for key, value in os.environ.items() if key != "PYTHONPATH"},
            "SPARK_HOME": str(Path(pyspark.__file__).parent),
            "SPARK_LOCAL_IP": "127.0.0.1",
            "SPARK_SCALA_VERSION": "2.12" if pyspark.__version__.startswith("3.") else "2.13",
            "SPARK_DAEMON_JAVA_OPTS": QUICK_JVM,
            "PYSPARK_PYTHON": str(self.python),
        }
        self.jvm_options = QUICK_JVM

    def program(self, name):
        return Path(self.environment["SPARK_HOME"], "bin", name)

    @staticmethod
    def free_port():
        with socket.socket() as listener:
            listener.bind(("127.0.0.1", 0))
            return listener.getsockname()[1]

    def serve(self, *command, port):
        """Start a server, and wait until it listens."""
        log = self.folder / f"server-{port}.log"
        with log.open("w") as output:
            server = psutil.Popen(
                list(map(str, command)), cwd=self.folder, env=self.environment, stdout=output, stderr=output
            )
        self.servers.append(server)
        deadline = time.monotonic() + 180
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                return server
            time.sleep(0.2)
        pytest.fail(f"the server did not start:\n{log.read_text()[-3000:]}")

    def run(self, *command, **environment):
        return subprocess.run(
            list(map(str, command)),
            cwd=self.folder,
            env={**self.environment, **environment},
            capture_output=True,
            text=True,
            timeout=900,
        )

    def stop(self):
        running = [server for server in self.servers if server.poll() is None]
        processes = [process for server in running for process in (server, *server.children(recursive=True))]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        for process in psutil.wait_procs(processes, timeout=15)[1]:
            process.kill()


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("machine"))
    yield machine
    machine.stop()
