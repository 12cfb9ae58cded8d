"""What is made of a file's first lines. None of this needs Spark."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkit.errors import InputError
from graphkit.io.decoding import encodings
from graphkit.io.formats.adjacency import looks_like_adjacency
from graphkit.io.layout.guessing import guess_layout
from graphkit.io.layout.splitting import Splitter
from graphkit.io.options import Reading
from graphkit.roles.edges import edge_roles
from graphkit.roles.sample import Sample

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.errors.GraphkitWarning")


def first_edge(text, **options):
    """The first row of data by column name, and the doubts on the way to it."""
    reading = Reading(**options)
    layout = guess_layout(text.split("\n"), reading, holds="edges", name="file")
    names = edge_roles(
        Sample(layout.header, layout.rows, layout.width), reading.advisor("file"), reading.columns
    ).names
    return {name: cell for name, cell in zip(names, layout.rows[0], strict=False) if name}, reading.doubts


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "1\t2\n2 3\n3  4",
        "  1 \t 2  \n\n2\t\t3",
        "1, 2\n2, 3",
        "1|2\n2|3",
        '"1";"2"\n"2";"3"',
        "1,2,\n2,3,",
        ",1,2\n,2,3",
        "sep=;\n1;2\n2;3",
        "# a comment, with a comma\n% another\n1,2\n2,3",
        "#3,4\n1,2\n2,3",
        "source,target\n1,2",
        "TARGET;Source\n2;1",
        "# FromNodeId\tToNodeId\n1\t2",
        "#target,source\n2,1",
        "node_1,node_2\n1,2",
        ":START_ID,:END_ID\n1,2",
        "user friend\n1 2\n2 3",
        ",from,to\n0,1,2\n1,2,3",
        "Roads of the north, 2020\n\nfrom;to\n1;2",
        "Roads,\n,\nfrom,to\n1,2",
        "Flights from here to there\nsource target\n1 2",
        "3\n2\n1 2\n2 3",
    ],
)
def test_finds_the_first_edge_without_a_doubt(text):
    assert first_edge(text) == ({"src": "1", "dst": "2"}, [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 0,5\n2 3 1,5", {"src": "1", "dst": "2", "weight": "0,5"}),
        ("a b 0,5\nb c 1,5", {"src": "a", "dst": "b", "weight": "0,5"}),
        ("1;2;0,5\n2;3;1,5", {"src": "1", "dst": "2", "weight": "0,5"}),
        ("a knows b\nb likes c", {"src": "a", "label": "knows", "dst": "b"}),
        ("1 knows 2\n2 likes 3", {"src": "1", "label": "knows", "dst": "2"}),
        ("a b knows\nb c knows", {"src": "a", "dst": "b", "label": "knows"}),
        ("1 2 5\n2 x 7", {"src": "1", "dst": "2", "weight": "5"}),
        ("1 2 1 99\n2 3 1 98", {"src": "1", "dst": "2", "weight": "1", "column4": "99"}),
        ("head,relation,tail\na,r,b", {"src": "a", "label": "r", "dst": "b"}),
        ("Id,Source,Target,Weight\n0,a,b,2", {"Id": "0", "src": "a", "dst": "b", "weight": "2"}),
        ("# source target time\n1 2 99", {"src": "1", "dst": "2", "time": "99"}),
        ("src,dst,Src\na,b,c", {"src": "a", "dst": "b", "Src_3": "c"}),
        ("New York,Los Angeles\nLos Angeles,San Diego", {"src": "New York", "dst": "Los Angeles"}),
        ('"Doe, J" "Roe, K"\n"Roe, K" Poe', {"src": "Doe, J", "dst": "Roe, K"}),
        ("Doe, J;Roe, K\nRoe, K;Poe, E", {"src": "Doe, J", "dst": "Roe, K"}),
        ("alice 1\n1 2\n2 3", {"src": "alice", "dst": "1"}),
        ("u v\nv w", {"src": "u", "dst": "v"}),
        ("source a\na sink", {"src": "source", "dst": "a"}),
        ("node1,node2\nnode3,node4", {"src": "node1", "dst": "node2"}),
        ("User A,User B\nUser C,User D", {"src": "User A", "dst": "User B"}),
        ("head,neck\nneck,tail\nhead,tail", {"src": "head", "dst": "neck"}),
        ("person,friend\nann,bob", {"src": "ann", "dst": "bob"}),
    ],
)
def test_tells_the_columns_and_a_first_edge_from_a_header(text, expected):
    assert first_edge(text) == (expected, [])


@pytest.mark.parametrize(
    ("text", "src", "remedy"),
    [
        ("ann,bob\ncy,di", "ann", "--header"),
        (",0,1\n0,1,2\n1,2,3", "1", "--no-header"),
        ("Main Station,North City\ncy,di", "Main Station", "--header"),
        ("Nodes,3\nEdges,2\nsource,target\n1,2\n2,3", "1", "title"),
        ("head,tail\ntail,fur", "tail", "--no-header"),
        ("Small road network\n3 2\n1 2 .5\n2 3 .5", "1", "title"),
        ("a,b\n% off,b\nb,c", "a", "for comments"),
        ("Karate club\n1 2\n2 3", "1", "--no-header"),
        ("The roads of the north\n1,2\n2,3", "1", "title"),
        ("#python,#java\n#java,#c", "#python", "--comment"),
        ("flight,buyer,owner\nx,1,2\ny,2,3\nz,3,1", "1", "--columns src=buyer,dst=owner"),
    ],
)
def test_warns_where_the_file_cannot_confirm_a_guess(text, src, remedy):
    edge, doubts = first_edge(text)
    assert edge["src"] == src
    assert remedy in " ".join(doubts)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("src=B,dst=a", {"dst": "1", "src": "2", "km": "3"}),
        ({"src": "2", "dst": "1", "weight": "km"}, {"dst": "1", "src": "2", "weight": "3"}),
        ("b,a", {"dst": "1", "src": "2", "km": "3"}),
        ("weight=km", {"src": "1", "dst": "2", "weight": "3"}),
        (["-", "src", "dst"], {"src": "2", "dst": "3"}),
        ("src,label,dst", {"src": "1", "label": "2", "dst": "3"}),
    ],
)
def test_columns_may_be_named_in_order_or_picked(columns, expected):
    assert first_edge("a,b,km\n1,2,3", columns=columns, header=True)[0] == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "src=a,dst=wieght"}, "no column 'wieght'; the columns are 'a', 'b'"),
        ({"columns": "src=a,dst=a"}, "twice"),
        ({"columns": "src,dst,weight"}, "2 columns"),
        ({"columns": "src,weight"}, "no column for dst"),
        ({"separator": "ab"}, "separator must be"),
        ({"decimal": ";"}, "decimal must be"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"encoding": "base64"}, "unknown encoding"),
    ],
)
def test_refuses_options_that_cannot_hold(options, message):
    with pytest.raises(InputError, match=message):
        first_edge("a,b\n1,2", **options)


@given(
    st.lists(st.text('ab ,;|\t"é', min_size=1).map(lambda text: f"x{text}y"), min_size=1, max_size=5),
    st.sampled_from(",;|\t "),
)
def test_splits_what_the_csv_module_writes(fields, separator):
    line = io.StringIO()
    quoting = csv.QUOTE_ALL if separator == " " else csv.QUOTE_MINIMAL
    csv.writer(line, delimiter=separator, quoting=quoting, lineterminator="").writerow(fields)
    assert Splitter(separator).split(line.getvalue()) == fields


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3\n2 1 3 4\n3\n4 2", True),
        ("1: 2\n2: 3", True),
        ("1 2\n2 3\n3", False),
        ("1 2 5\n2 3 7\n3 1 9", False),
        ("1 2 3\n1 4\n5", False),
    ],
)
def test_an_adjacency_list_is_not_a_damaged_edge_list(text, expected):
    assert looks_like_adjacency(text.split("\n")) is expected


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16-be"])
def test_guesses_an_encoding_that_has_no_mark(encoding):
    assert encodings.guess_encoding("Zoë,José\n".encode(encoding)) == encoding


def test_a_letter_cut_in_half_by_the_sample_is_still_utf8():
    assert encodings.guess_encoding("a,é".encode()[:-1]) == "utf-8"
