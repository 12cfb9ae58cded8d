"""What an install brings, and the Databricks bundle."""

import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from databricks.bundles.jobs import Job
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
BUNDLE = yaml.safe_load((ROOT / "databricks.yml").read_text())


def build(command, folder):
    """Run a command that leaves one wheel in `dist`, on a copy of the sources."""
    for name in ("graphkit", "without-pyspark"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    subprocess.run([sys.executable, *shlex.split(command)[1:]], cwd=folder, check=True, capture_output=True)
    [wheel] = folder.glob("dist/*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    [info] = {name.partition("/")[0] for name in names} - {"graphkit"}
    files = {name for name in names if name.startswith("graphkit/")}
    return metadata.PathDistribution(zipfile.Path(wheel, f"{info}/")), files


@pytest.mark.platforms
def test_the_bundle_builds_the_usual_wheel_less_pyspark(tmp_path):
    usual, usual_files = build("python -m pip wheel --no-deps --wheel-dir dist .", tmp_path / "usual")
    bundled, files = build(BUNDLE["artifacts"]["graphkit"]["build"], tmp_path / "bundled")
    [spark] = map(Requirement, set(usual.requires) - set(bundled.requires))
    assert (spark.name, spark.extras) == ("pyspark", {"sql"})
    assert set(bundled.requires) < set(usual.requires)
    assert files == usual_files and "graphkit/runtime/jit.py" in files
    assert (bundled.version, *bundled.entry_points) == (usual.version, *usual.entry_points)


def test_the_bundles_job_fits_the_published_model():
    job = BUNDLE["resources"]["jobs"]["analyze"]
    [task] = Job.from_dict(job).tasks
    assert task.python_wheel_task.entry_point in metadata.distribution("graphkit").entry_points.names
    assert set(re.findall(r"\$\{var\.(\w+)}", str(job))) == set(BUNDLE["variables"])
    with pytest.raises(ValueError, match="job_name"):
        Job.from_dict({**job, "job_name": "misspelt"})


def test_the_notebook_installs_the_way_that_brings_no_pyspark():
    [folder] = re.findall(r"%pip install (.*)", (ROOT / "notebooks/databricks.py").read_text())
    assert (ROOT / "notebooks" / folder).samefile(ROOT / "without-pyspark")
