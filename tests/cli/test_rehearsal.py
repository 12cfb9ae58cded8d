import os
import subprocess
import sys

import pytest

from graphkit.cli import rehearsal
from graphkit.cli.entry import COMMANDS

# Prints the exit statuses of the processes that each of two rehearsals started.
TWICE = """
import psutil
import graphkit.cli.commands.components
from graphkit.cli.rehearsal import rehearsing

for _ in range(2):
    with rehearsing("components"):
        print([child.wait(120) for child in psutil.Process().children()])
"""


@pytest.mark.long
@pytest.mark.parametrize("command", rehearsal._PACKAGES)
def test_each_rehearsal_leaves_the_code_of_its_algorithms(command):
    assert command in COMMANDS
    rehearsal.rehearse(command)
    assert all(rehearsal.stored_code(f"graphkit.{package}") for package in rehearsal._PACKAGES[command])


@pytest.mark.long
def test_only_the_first_run_rehearses(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", TWICE], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["[0]", "[]"], done.stderr
    assert list(tmp_path.glob("graphkit/graphkit.components.kernels.unite_all-*.nbc"))


INTERRUPTED = """
import os, signal, sys, time, psutil
import graphkit.cli.commands.analyze
from graphkit.cli.rehearsal import rehearsing

try:
    with rehearsing("analyze", writes=True):
        print(len(psutil.Process().children()))
        time.sleep(0.5)
        os.killpg(0, signal.SIGINT)  # as a terminal does
        time.sleep(60)
except KeyboardInterrupt:
    print(len(psutil.Process().children()), "matplotlib.figure" in sys.modules)
"""


@pytest.mark.long
def test_ctrl_c_ends_a_rehearsal_in_silence(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED],
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    assert done.stdout.split() == ["1", "0", "True"]
    assert "Traceback" not in done.stderr
