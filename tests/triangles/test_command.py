import json

import pytest

from graphkit.cli import main


@pytest.fixture
def kite(tmp_path):
    (tmp_path / "kite.txt").write_text("1 2\n2 3\n3 1\n3 4\n2 1\n")
    return str(tmp_path / "kite.txt")


@pytest.mark.parametrize(
    ("flags", "header", "row"), [([], "id,triangles,clustering", "1,1,1.0"), (["--list"], "a,b,c", "1,2,3")]
)
def test_the_summary_and_the_table(spark, kite, tmp_path, capsys, flags, header, row):
    main(["triangles", kite, "--json", "-o", str(tmp_path / "out.csv"), *flags])
    summary = json.loads(capsys.readouterr().out)
    assert [summary[key] for key in ("vertices", "edges", "triangles", "transitivity")] == [4, 4, 1, 0.6]
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[0] == header
    assert row in lines


def test_a_list_needs_an_output(spark, kite, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["triangles", kite, "--list"])
    assert "add -o" in capsys.readouterr().err
