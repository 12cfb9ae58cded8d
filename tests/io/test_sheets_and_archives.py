"""Workbooks and zip archives."""

import datetime
import gzip
import io
import zipfile

import openpyxl
import pytest

from graphkit.errors import InputError
from graphkit.io import read_graph, read_table
from graphkit.io.finding import archives, workbooks
from tests.support import rows

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.errors.GraphkitWarning")


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def archive(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return saved.getvalue()


def test_a_workbook_gives_its_edges_and_its_vertices(spark, save):
    day = datetime.datetime(2024, 1, 2)
    roads = [
        ["Roads, 2024"],
        [],
        [None, "From", "To", "Weight", "Built"],
        [None, 1, 2.0, 0.5, day],
        [None, "2", 3, 2],
    ]
    path = save(
        workbook(
            Notes=[["Read me"]], Nodes=[["Town", "No"], ['A, "b"\nc', 1], ["D", 2], ["E", 9]], Roads=roads
        ),
        "a.xlsx",
    )
    graph = read_graph(path, spark=spark, vertices=path)
    assert rows(graph.edges) == [(1, 2, 0.5, "2024-01-02"), (2, 3, 2.0, None)]
    assert rows(graph.vertices) == [(1, 'A, "b"\nc'), (2, "D"), (3, None), (9, "E")]
    assert graph.source["guessed"]["sheet"] == "Roads"


def test_a_sheet_is_chosen_by_name_or_number(spark, save):
    path = save(workbook(May=[["src", "dst"], [1, 2]], June=[["src", "dst"], [3, 4]]), "a.xlsx")
    assert rows(read_graph(path, spark=spark, sheet=2).edges) == [(3, 4)]
    assert rows(read_table(f"{path}/june", spark=spark)) == [(3, 4)]
    for options, message in [({}, "'May', 'June'; pass --sheet"), ({"sheet": "July"}, "no sheet 'July'")]:
        with pytest.raises(InputError, match=message):
            read_graph(path, spark=spark, **options)


def test_an_archive_gives_its_numbered_parts_or_the_member_named(spark, save):
    parts = {
        "d/e1.csv": "src,dst\n1,2",
        "d/e2.csv": gzip.compress(b"src,dst\n2,3"),
        "README.md": "x",
        "__MACOSX/d/e": "x",
    }
    assert rows(read_graph(save(archive(parts), "a.zip"), spark=spark).edges) == [(1, 2), (2, 3)]
    path = save(archive({"edges.csv": "src,dst\n1,2", "nodes.csv": "id\n9"}), "b.zip")
    with pytest.raises(InputError, match=f"as in {path}/edges.csv --vertices {path}/nodes.csv"):
        read_graph(path, spark=spark)
    graph = read_graph(f"{path}/edges.csv", spark=spark, vertices=f"{path}/nodes.csv")
    assert rows(graph.vertices) == [(1,), (2,), (9,)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (archive({"a.csv": "1,2\n" * 50})[:-30], {}, "cut short or damaged"),
        (archive({}), {}, "no data files"),
        (archive({"a.parquet": b"PAR1\x15"}), {}, "inside the archive"),
        (archive({"mimetype": "", "content.xml": ""}), {}, "save it as .xlsx"),
        (archive({"[Content_Types].xml": "<", "xl/workbook.xml": ""}), {}, "damaged workbook"),
        (workbook(a=[["src", "dst"], [1, 2], [2, 3], [3, "#N/A"]]), {}, "an empty dst"),
        (b"1,2", {"sheet": "a"}, "not an Excel workbook"),
    ],
)
def test_what_cannot_be_unpacked_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, "a.zip", **options)


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (archives, "LARGEST_ARCHIVE", archive({"a.csv": "1,2\n"})),
        (archives, "LARGEST_UNPACKED", archive({"a.csv": "1,2\n" * 50})),
        (workbooks, "LARGEST_WORKBOOK", workbook(a=[[1, 2]])),
        (workbooks, "MOST_CELLS", workbook(a=[[1, 2]] * 9)),
    ],
)
def test_limits_are_refused_before_any_job(read, monkeypatch, module, limit, content):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="the limit for"):
        read(content, "a.zip")
