import json

import pytest

from graphkit.cli import main

FILES = {
    "path.txt": "1 2\n2 3\n",
    "text.txt": "To be, or not\nto be\n",
    "table.csv": "who,said\nann,a b\nann,a\nbob,a\n",
}


@pytest.fixture
def moments(spark, tmp_path, capsys):
    def run(line):
        name, *flags = line.split()
        (tmp_path / name).write_text(FILES[name])
        main(["moments", str(tmp_path / name), "--json", *flags])
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("path.txt", {"0": 3, "1": 4, "2": 6}),
        ("text.txt --words", {"0": 6, "1": 6, "2": 6}),
        ("text.txt --pattern [a-z]+ --lowercase --orders 3,0", {"3": 18, "0": 4}),
        ("table.csv --header --column who", {"0": 2, "1": 3, "2": 5}),
        ("table.csv --header --column who --column said", {"0": 3, "1": 3, "2": 3}),
        ("table.csv --header --column said --words", {"0": 2, "1": 4, "2": 10}),
    ],
)
def test_degrees_words_and_columns(moments, line, expected):
    assert moments(line)["moments"] == expected


def test_estimates_come_with_bounds(moments):
    summary = moments("text.txt --words --approximate --error 0.2")
    assert summary["bounds"] == {"0": [5, 7], "1": [6, 6], "2": [5, 7]}
    assert (summary["error"], summary["confidence"]) == (0.2, 0.95)


def test_a_moment_beyond_64_bits_is_written_whole(moments, tmp_path):
    moments(f"path.txt --orders 70 -o {tmp_path / 'out.csv'}")
    assert (tmp_path / "out.csv").read_text().splitlines() == ["order,moment", f"70,{2**70 + 2}"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("path.txt --orders 1.5", "whole numbers with commas"),
        ("path.txt --approximate", "add --column or --words"),
        ("text.txt --words --error 0.1", "add --approximate"),
        ("text.txt --words --separator ,", "--separator does not apply"),
        ("table.csv --header --column whom", "the columns are: who, said"),
    ],
)
def test_options_that_cannot_be_met_are_refused(moments, capsys, line, message):
    with pytest.raises(SystemExit, match="2"):
        moments(line)
    assert message in capsys.readouterr().err
