import json

import pandas as pd
import pytest

from graphkit.cli import main

pytestmark = pytest.mark.usefixtures("spark")


@pytest.fixture
def people(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("src,dst,label\n1,2,knows\n2,3,knows\n3,9,worksAt\n9,7,in\n")
    return str(path)


def test_the_pairs_are_written_and_counted(people, tmp_path, capsys):
    output = tmp_path / "pairs.csv"
    main(
        [
            "paths",
            people,
            "knows+/worksAt?",
            "--source",
            "1",
            "--target",
            "9",
            "--target",
            "2",
            "-o",
            str(output),
            "--json",
        ]
    )
    assert json.loads(capsys.readouterr().out)["pairs"] == 2
    assert sorted(pd.read_csv(output).itertuples(index=False, name=None)) == [(1, 2), (1, 9)]


def test_a_matrix_is_saved_and_explains_a_later_query(people, tmp_path, capsys):
    arguments, matrix = ["paths", people, "knows worksAt in", "--explain"], str(tmp_path / "matrix.json")
    main([*arguments, "--save-matrix", matrix])
    assert "worksAt/in" in capsys.readouterr().out
    main([*arguments, "--matrix", matrix, "--json"])
    plan = json.loads(capsys.readouterr().out)
    assert (plan["subqueries"], plan["costs"]) == (["knows/worksAt", "worksAt/in"], [4, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["knows//in"], "column 7"),
        (["knows", "--source", "ann"], "ids are integers"),
        (["knows", "--matrix", "absent.json"], "absent.json"),
        (["knows", "--save-matrix", "{input}", "--overwrite"], "input"),
        (["knows", "--explain", "-o", "{input}.tsv"], "nothing to write"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(people, capsys, arguments, message):
    with pytest.raises(SystemExit) as stopped:
        main(["paths", people, *(argument.format(input=people) for argument in arguments)])
    (line,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code == 2
    assert message in line
