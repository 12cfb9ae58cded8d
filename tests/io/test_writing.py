"""Written tables read back the same, and writing never loses what was there."""

import csv
import json
import random
from pathlib import Path

import pytest
from pyspark.sql import functions as F

from graphkit.errors import InputError, OutputError
from graphkit.io import check_output, output_folder, read_graph, write_table
from graphkit.runtime.host.files import SPARK_ERRORS
from graphkit.runtime.host.files.local import LocalFiles
from tests.support import rows

AWKWARD = ["007", "NA", "null", " padded ", "#tag", 'say "hi"', "a,b;c\td", "two\nlines", "back\\", "é€😀"]
FORMULAS = ["=1+1", "'=1+1", "+x", "-x", "@x", "\tx"]
COLUMNS = ["src", "dst", "weight", "a.b `c`"]


@pytest.fixture
def table(spark):
    return spark.range(2).select(F.col("id").alias("src"), F.lit(9).alias("dst"))


def snapshot(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 6))])
@pytest.mark.parametrize("name", ["out", "out.csv", "out.tsv", "out.jsonl"])
def test_what_is_written_reads_back(spark, tmp_path, name, seed):
    numbers = random.Random(seed)
    names = AWKWARD + FORMULAS + ["".join(numbers.choices("a\"',; \r\n#=-7\\", k=4)) for _ in range(30)]
    edges = [
        (src, numbers.choice(names), numbers.uniform(-9, 9) ** 9, numbers.getrandbits(63)) for src in names
    ]
    write_table(spark.createDataFrame(edges, COLUMNS), tmp_path / name)
    found = read_graph(tmp_path / name, spark=spark).edges
    assert (tmp_path / name).is_file() == ("." in name)
    assert (found.columns, rows(found)) == (COLUMNS, sorted(edges))


def test_a_spreadsheet_runs_nothing_in_a_csv_file(spark, tmp_path):
    write_table(
        spark.createDataFrame([(each, -1) for each in [*FORMULAS, "-5"]], ["=id", "n"]), tmp_path / "a.csv"
    )
    with (tmp_path / "a.csv").open(newline="") as file:
        found = list(csv.reader(file))
    assert found == [["'=id", "n"], *(["'" + each, "-1"] for each in FORMULAS), ["-5", "-1"]]


@pytest.mark.parametrize(
    ("name", "full", "empty"),
    [
        ("a.csv", "src,dst\n0,9\n1,9\n", "src,dst\n"),
        ("a.jsonl", '{"src":0,"dst":9}\n{"src":1,"dst":9}\n', ""),
    ],
)
def test_plain_files_keep_their_stored_form(table, tmp_path, name, full, empty):
    write_table(table, tmp_path / name, partition_by="src")
    assert snapshot(tmp_path) == {Path(name): full.encode()}
    write_table(table.where("src < 0"), tmp_path / name, overwrite=True)
    assert snapshot(tmp_path) == {Path(name): empty.encode()}


@pytest.mark.parametrize("format", ["parquet", "csv", "jsonl"])
def test_partitions_are_folders_that_read_back(spark, table, tmp_path, format):
    parted = table.withColumn("the.part", F.concat(F.lit("a/+ %"), "src"))
    write_table(parted, tmp_path / "out", partition_by="the.part", format=format)
    assert len(list((tmp_path / "out").glob("the.part=*"))) == 2
    assert rows(read_graph(tmp_path / "out", spark=spark).edges) == [(0, 9, "a/+ %0"), (1, 9, "a/+ %1")]


def test_replaces_a_folder_of_the_first_manifest_version_only_on_request(spark, save, table, tmp_path):
    save('{"version": 1, "files": ["part.parquet"]}', "out/_graphkit.json")
    save("earlier", "out/part.parquet")
    with pytest.raises(OutputError, match="--overwrite"):
        write_table(table, tmp_path / "out")
    write_table(table, tmp_path / "out", overwrite=True)
    assert rows(spark.read.parquet(str(tmp_path / "out"))) == [(0, 9), (1, 9)]

    save("mine", "out/notes.txt")
    with pytest.raises(OutputError, match=r"did not write, such as notes\.txt"):
        write_table(table, tmp_path / "out", overwrite=True)


@pytest.mark.parametrize(
    ("output", "input", "message"),
    [
        ("data/in.csv", "data/in.csv", "the input"),
        ("data/../link.csv", "data/in.csv", "the input"),
        ("data/in.csv", "data/*.csv", "the input"),
        ("data/new.csv", "data", "the input"),
        ("data", "data/in.csv", "the input"),
        ("data/g.v", "data/g.e", "the input"),
        ("data", None, "did not write"),
        ("data/in.csv/below", None, "cannot write"),
        ("out.xlsx", None, "does not fit"),
    ],
)
def test_refuses_before_the_work_even_with_overwrite(spark, save, tmp_path, output, input, message):
    (tmp_path / "link.csv").symlink_to(save("1,2", "data/in.csv"))
    save("1 2", "data/g.e")
    save("1", "data/g.v")
    before = snapshot(tmp_path)
    with pytest.raises(OutputError, match=message):
        check_output(tmp_path / output, inputs=[input and tmp_path / input], overwrite=True, spark=spark)
    assert snapshot(tmp_path) == before


def test_a_table_never_replaces_the_file_it_is_read_from(spark, save):
    path = save("1,2\n", "my edges.csv")
    with pytest.raises(OutputError, match="is read from"):
        write_table(read_graph(path, spark=spark).edges, path, overwrite=True)


def test_a_failed_job_leaves_the_earlier_output_whole(save, table, tmp_path):
    path = save("earlier", "out.csv")
    with pytest.raises(SPARK_ERRORS, match="on purpose"):
        write_table(table.select(F.raise_error("on purpose").cast("long").alias("x")), path, overwrite=True)
    assert snapshot(tmp_path) == {Path("out.csv"): b"earlier"}


def test_an_output_folder_appears_whole_or_not_at_all(spark, table, tmp_path):
    with output_folder(tmp_path / "new/out", spark=spark) as folder:
        folder.write_table(table, "edges.csv")
        folder.write_text("summary.json", "{}")
        assert not (tmp_path / "new/out").exists()
    manifest = json.loads((tmp_path / "new/out/_graphkit.json").read_text())
    assert manifest == {"version": 1, "files": ["edges.csv", "summary.json"]}

    before = snapshot(tmp_path)
    with (
        pytest.raises(KeyboardInterrupt),
        output_folder(tmp_path / "new/out", overwrite=True, spark=spark) as folder,
    ):
        folder.write_text("summary.json", "newer")
        raise KeyboardInterrupt
    assert snapshot(tmp_path) == before


def test_an_interruption_between_the_two_renames_is_undone(spark, tmp_path, monkeypatch):
    def write(text):
        with output_folder(tmp_path / "out", overwrite=True, spark=spark) as folder:
            folder.write_text("a.txt", text)

    def interrupted(path, new_path):
        if path.name == "output":
            raise KeyboardInterrupt
        return rename(path, new_path)

    write("earlier")
    before, rename = snapshot(tmp_path), Path.rename
    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write("newer")
    assert snapshot(tmp_path) == before

    (tmp_path / "out").rename(tmp_path / ".out.graphkit-earlier")  # as a killed process leaves it
    check_output(tmp_path / "out", overwrite=True, spark=spark)
    assert snapshot(tmp_path) == before


def test_storage_that_the_workers_do_not_share_is_refused_before_the_work(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(spark.sparkContext, "master", "yarn")
    check_output(tmp_path / "out", spark=spark)
    monkeypatch.setattr(LocalFiles, "for_spark", lambda _, path: f"{tmp_path}/elsewhere{path}")
    with pytest.raises(OutputError, match="workers do not see the folder"):
        check_output(tmp_path / "out", spark=spark)
    assert snapshot(tmp_path) == {}


def test_a_stream_is_refused_before_anything_is_written(spark, tmp_path):
    with pytest.raises(InputError, match="streaming DataFrame"):
        write_table(spark.readStream.format("rate").load(), tmp_path / "out")
    assert not list(tmp_path.iterdir())
