"""Kernels' machine code on disk: kept wherever that is possible, never stale, and never a cause of failure."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAD = "from graphkit.runtime.jit import kernel\n"
FILES = {
    "limits.py": "STEP = 1\n",
    "inner.py": f"{HEAD}@kernel\ndef scale(value):\n    return value * 2\n",
    "outer.py": f"{HEAD}import inner\nfrom limits import STEP\n"
    "@kernel\ndef total(value):\n    return inner.scale(value) + STEP\n",
}
CALL = "from outer import total; print([total(10), total(0.25), sum(total.stats.cache_hits.values())])"

# Both processes compile, and then save at the same moment: neither writes before both are about to.
RACE = """
import os, sys, time
from pathlib import Path
from inner import scale

def together(*arguments, replace=os.replace):
    Path(f"ready-{sys.argv[1]}").touch()
    deadline = time.monotonic() + 120
    while len(list(Path().glob("ready-*"))) < 2 and time.monotonic() < deadline:
        time.sleep(0.01)
    replace(*arguments)

os.replace = together
scale(int(sys.argv[1]) if sys.argv[1].isdigit() else float(sys.argv[1]))
"""

# Both processes call the same signature at the same moment.
TOGETHER = """
import sys, time
from pathlib import Path
from outer import total

total.targetctx.refresh()
Path(f"ready-{sys.argv[1]}").touch()
deadline = time.monotonic() + 120
while len(list(Path().glob("ready-*"))) < 2 and time.monotonic() < deadline:
    time.sleep(0.001)
print([total(10), sum(total.stats.cache_hits.values())])
"""

# Spark's part is only to copy one file from the driver to the executors' folder.
DRIVER = """
import shutil, sys
from types import SimpleNamespace
from graphkit.runtime.arrays import mix
from graphkit.runtime.host import workers

cluster = SimpleNamespace(master=sys.argv[1], addFile=lambda path: shutil.copy(path, "."))
print(mix(1, 2))
workers._send_compiled_code(SimpleNamespace(sparkContext=cluster))
"""
EXECUTOR = """
from pyspark import SparkFiles
from graphkit.runtime.arrays import mix

SparkFiles.get = lambda name: name
print([mix(1, 2), sum(mix.stats.cache_hits.values())])
"""


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source").mkdir()
    for name, text in FILES.items():
        (tmp_path / "source" / name).write_text(text)
    return tmp_path / "source"


def start(source, *arguments, **variables):
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "XDG"))}
    environment = {**inherited, "PYTHONPATH": f"{source}{os.pathsep}{ROOT}", **variables}
    command = [sys.executable, "-B", "-c", *arguments]
    return subprocess.Popen(command, cwd=source.parent, env=environment, stdout=subprocess.PIPE)


def call(source, program=CALL, **variables):
    """The kernel's two answers, and how many of its two signatures came from disk."""
    return json.loads(start(source, program, **variables).communicate()[0])


@pytest.mark.long
def test_a_change_in_another_module_is_noticed(source):
    assert call(source) == [21, 1.5, 0]
    assert call(source) == [21, 1.5, 2]
    (source / "inner.py").write_text(FILES["inner.py"].replace("* 2", "* 4"))
    assert call(source) == [41, 2, 0]
    assert len(list(source.glob("__pycache__/outer.*.nbc"))) == 2
    (source / "limits.py").write_text("STEP = 2\n")
    assert call(source) == [42, 3, 0]


@pytest.mark.long
def test_from_a_zip_with_no_home_only_a_private_folder_is_used(source, tmp_path):
    archive = Path(shutil.make_archive(tmp_path / "shipped", "zip", source))
    homeless = {"HOME": f"{archive}/home", "TMPDIR": str(tmp_path)}
    assert call(archive, **homeless) == [21, 1.5, 0]
    assert call(archive, **homeless) == [21, 1.5, 2]
    [folder] = tmp_path.glob("graphkit-kernels-*")
    folder.chmod(0o777)
    assert call(archive, **homeless) == [21, 1.5, 0]


@pytest.mark.long
def test_workers_that_save_at_once_keep_their_own_code_and_damage_is_repaired(source):
    assert [worker.wait() for worker in [start(source, RACE, "3"), start(source, RACE, "0.5")]] == [0, 0]
    program = CALL.replace("from outer import total", "from inner import scale as total")
    assert call(source, program) == [20, 0.5, 2]
    file = next(source.glob("__pycache__/*.nbc"))
    file.write_bytes(file.read_bytes()[:100])
    assert call(source, program) == [20, 0.5, 1]


@pytest.mark.long
def test_of_two_workers_that_need_a_kernel_at_once_only_one_compiles(source):
    workers = [start(source, TOGETHER, name) for name in ("one", "two")]
    assert sorted(json.loads(worker.communicate()[0]) for worker in workers) == [[21, 0], [21, 1]]
    assert not list(source.glob("__pycache__/*.lock"))


@pytest.mark.long
def test_an_executor_takes_the_drivers_code_only_if_it_was_compiled_for_its_processor(source):
    mixed = json.loads(start(source, DRIVER, "yarn", NUMBA_CACHE_DIR="driver").communicate()[0])
    assert call(source, EXECUTOR, NUMBA_CACHE_DIR="alike") == [mixed, 1]
    assert call(source, EXECUTOR, NUMBA_CACHE_DIR="unlike", NUMBA_CPU_NAME="generic") == [mixed, 0]
