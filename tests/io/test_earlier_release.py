"""What the first release stored still opens: its job file, and the two results that it wrote for that input."""

import shutil
from pathlib import Path

import pytest

from graphkit.cli import main
from graphkit.io import read_table, write_table
from tests.support import rows

COMPONENTS = [(" c ", " c "), ("007", "007"), ("=sum", " c "), ("b", " c "), ("d", "007")]


@pytest.fixture(autouse=True)
def stored(spark, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("written_by_0.1.0"), tmp_path / "copy"))


@pytest.mark.parametrize("name", ["components", "components.csv"])
def test_a_result_reads_back_and_can_be_replaced(spark, name):
    table = read_table(name)
    assert (table.columns, rows(table)) == (["id", "component"], COMPONENTS)
    write_table(spark.range(1), name, overwrite=True)
    assert rows(read_table(name)) == [(0,)]


def test_the_job_file_gives_the_same_result():
    earlier = Path("components.csv").read_text().splitlines()
    Path("components.csv").write_text("stale")
    main(["components", "--config", "job.toml", "--quiet"])
    assert sorted(Path("components.csv").read_text().splitlines()) == sorted(earlier)
