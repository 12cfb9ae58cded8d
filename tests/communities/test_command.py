import json

import pandas as pd
import pytest

from graphkit.cli import main
from tests.communities import oracle

pytestmark = pytest.mark.usefixtures("spark")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(oracle.TRIANGLES, columns=["src", "dst"]).to_csv("edges.csv", index=False)
    pd.DataFrame({"id": range(6), "block": list("aaaabb")}).to_csv("truth.csv", index=False)


@pytest.mark.long
def test_communities_are_written_scored_and_can_start_a_later_run(capsys):
    main(["louvain", "edges.csv", "--truth", "truth.csv", "--hierarchy", "-o", "found.csv", "--json"])
    summary = json.loads(capsys.readouterr().out)
    expected = {"communities": 2, "modularity": 5 / 14, "precision": 4 / 6, "recall": 4 / 7}
    assert {key: summary[key] for key in expected} == pytest.approx(expected)
    found = pd.read_csv("found.csv", index_col="id")
    assert found.to_dict() == dict.fromkeys(["community", "level_0"], oracle.TRIANGLE_COMMUNITIES)

    main(["louvain", "edges.csv", "--initial", "found.csv", "--method", "vite", "--colors", "2", "--json"])
    assert json.loads(capsys.readouterr().out)["modularity"] == pytest.approx(5 / 14)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--alpha", "3"], "alpha must be"),
        (["--truth", "truth.csv", "-o", "truth.csv", "--overwrite"], "input"),
    ],
)
def test_bad_arguments_exit_with_status_two(arguments, complaint, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["louvain", "edges.csv", *arguments])
    assert complaint in capsys.readouterr().err
