import csv
import io
import random

import pytest

from graphkit.io import delimited

AWKWARD = ["Lee, Jr.", 'the "Rock"', " padded ", "a;b", "tab\there", "Zoë, née X", "#tag, two", '5"']


def saved(table, separator, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(table)
    return text.getvalue()


@pytest.mark.parametrize("first_awkward", [0, 700], ids=["in the first lines", "further on"])
@pytest.mark.parametrize(
    ("separator", "quoting"),
    [(",", csv.QUOTE_MINIMAL), ("\t", csv.QUOTE_MINIMAL), (",", csv.QUOTE_NONNUMERIC)],
)
def test_fields_quoted_only_at_need_are_read_the_quick_way(
    read, monkeypatch, separator, quoting, first_awkward
):
    draw = random.Random(first_awkward)
    edges = [[f"v{draw.randrange(50)}", f"v{draw.randrange(50)}", draw.randrange(99) / 4] for _ in range(800)]
    quoted = [name for name in AWKWARD if '"' in saved([[name]], separator, quoting)]
    for place, name in enumerate(quoted * 2):
        edges[first_awkward + place][place % 2] = name
    text = saved([["src", "dst", "weight"], *edges], separator, quoting)
    text += separator.join(['"v1"', "v2", '"3.5"']) + "\n# the end\n"
    monkeypatch.delattr(delimited, "settle")
    found = read(text, "graph.csv").edges.collect()
    assert sorted(map(list, found)) == sorted([*edges, ["v1", "v2", 3.5]])


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ('"7",8', (7, 8)),
        ('"007",8', ("007", "8")),
        ('"7, or so",8', ("7, or so", "8")),
        ('"\'=7",8', ("=7", "8")),
        ('"7\n7",8', ("7\n7", "8")),
    ],
)
def test_a_late_quoted_id_settles_the_type_of_all(read, last, expected):
    text = "src,dst\n" + "".join(f"{n},{n + 1}\n" for n in range(100, 900)) + last + "\n"
    found = [tuple(row) for row in read(text, "graph.csv").edges.collect()]
    kind = type(expected[0])
    assert sorted(found) == sorted([*((kind(n), kind(n + 1)) for n in range(100, 900)), expected])
