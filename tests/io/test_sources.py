"""Folders, globs, vertex files, other file systems, and the readers of tables and text."""

import gzip

import pytest

from graphkit.errors import InputError
from graphkit.io import read_graph, read_lines, read_table, read_vertex_values, write_table
from graphkit.runtime.host.files.through_spark import FilesThroughSpark
from tests.support import rows, spark_settings


def test_reads_a_folder_or_a_glob_of_files_saved_in_different_ways(spark, save, tmp_path):
    save("src,dst\n1,2\n", "parts/a.csv")
    save(gzip.compress(b"SRC,DST\r\n2,3\r\n"), "parts/b.csv.gz")
    save("3,4\n".encode("utf-16"), "parts/more/c.csv")
    for name in ("_SUCCESS", ".a.csv.crc", "README.md"):
        save("not data", f"parts/{name}")
    save("", "parts/0.csv")
    assert rows(read_graph(tmp_path / "parts", spark=spark).edges) == [(1, 2), (2, 3), (3, 4)]
    assert rows(read_graph(f"file://{tmp_path}/parts/{{a,b}}.*", spark=spark).edges) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("contents", "path", "message"),
    [
        ({"a.csv": "src,dst\n1,2", "b.csv": "dst,src\n1,2"}, "", "b.csv has the header 'dst,src'"),
        ({"a.csv": "1,2", "b.gml": "graph [ ]"}, "", "several formats"),
        ({"_SUCCESS": ""}, "", "no data files"),
        ({"_edges.csv": "1,2"}, "_edges.csv", "rename"),
        ({"at 12:30.csv": "1,2"}, "at 12:30.csv", "':' in a name"),
        ({}, "missing.csv", "does not exist"),
        ({}, "*.csv", "does not exist"),
        ({"_delta_log/0.json": "{}", "a.parquet": "PAR1"}, "", "Delta"),
    ],
)
def test_refuses_a_path_that_would_be_misread(spark, save, tmp_path, contents, path, message):
    for name, content in contents.items():
        save(content, name)
    with pytest.raises(InputError, match=message):
        read_graph(tmp_path / path, spark=spark)


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ("1\n2\n9\n", [(1,), (2,), (9,)]),
        ("New York\nSan Diego\n", [("1",), ("2",), ("New York",), ("San Diego",)]),
        ("Label;Id\nfirst;1\nlast;9\n", [(1, "first"), (2, None), (9, "last")]),
    ],
)
def test_a_vertex_file_adds_vertices(read, save, listed, expected):
    assert rows(read("1 2\n", vertices=save(listed, "vertices.csv")).vertices) == expected


@pytest.mark.parametrize("path", ["g.e", "g.v", ""])
def test_graphalytics_files_find_each_other(spark, save, tmp_path, path):
    save("1 2 0.5\n", "g.e")
    save("1\n2\n3\n", "g.v")
    graph = read_graph(tmp_path / path, spark=spark)
    assert (rows(graph.edges), rows(graph.vertices)) == ([(1, 2, 0.5)], [(1,), (2,), (3,)])


def test_a_table_keeps_apart_the_values_that_differ(spark, save):
    table = read_table(save("Word counts;;\nword;price;n\nNA;1,10;1\nnull;1,1;\n"), spark=spark)
    assert table.columns == ["word", "price", "n"]
    assert rows(table) == [("NA", "1,10", 1), ("null", "1,1", None)]


def test_a_value_may_look_like_the_header_or_a_comment(spark, save):
    table = read_table(save("# made by hand\nword\nNew York\nword\n% off\n"), spark=spark)
    assert (table.columns, rows(table)) == (["word"], [("% off",), ("New York",), ("word",)])


@pytest.mark.parametrize("content", ["1 7\n2 8\n", "size,Community,Node\n5,7,1\n5,8,2\n"])
def test_vertex_values_come_by_name_or_by_place(spark, save, content):
    assert rows(read_vertex_values(save(content), spark=spark)) == [(1, 7), (2, 8)]


def test_lines_are_decoded_and_otherwise_untouched(spark, save):
    path = save(gzip.compress('\ufeff# é \r\n\r\n"a,b'.encode()), "book.txt.gz")
    assert rows(read_lines(path, spark=spark)) == [("",), ('"a,b',), ("# é ",)]


def test_reads_and_writes_through_hadoops_file_system(spark, save, tmp_path):
    save(gzip.compress(b"src,dst\n1,2\n"), "in/a.csv.gz")
    with spark_settings(spark, {"fs.viewfs.mounttable.test.link./data": tmp_path.as_uri()}):
        edges = read_graph("viewfs://test/data/in/*.gz", spark=spark).edges
        write_table(edges, "viewfs://test/data/out.csv")
        for _ in range(2):
            write_table(edges, "viewfs://test/data/out", overwrite=True)
        assert rows(read_graph("viewfs://test/data/out", spark=spark).edges) == [(1, 2)]
    assert (tmp_path / "out.csv").read_text() == "src,dst\n1,2\n"


def test_reads_through_spark_what_a_connect_client_cannot_see(spark, save, tmp_path, monkeypatch):
    """Spark's own file sources stand in for the file system, as they do for a remote path over Connect."""
    path = save(gzip.compress(b"src,dst\n1,2\n"), "in/a b.csv.gz")
    remote = FilesThroughSpark(spark)
    assert remote.entry(f"file:{tmp_path}/absent") is None
    assert remote.entry(f"file:{tmp_path}/in").is_folder
    assert remote.entry(f"file:{path}").size == path.stat().st_size
    monkeypatch.setattr("graphkit.io.finding.sources.locate", lambda _, name: (remote, f"file:{name}"))
    assert rows(read_graph(tmp_path / "in", spark=spark).edges) == [(1, 2)]
    monkeypatch.setattr(remote, "_LARGEST_WHOLE_FILE", 0)
    assert remote.read(f"file:{path}", 0, 100) == b"src,dst\n1,2\n"
