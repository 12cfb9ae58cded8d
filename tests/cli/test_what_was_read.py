from graphkit.cli.console import as_labelled
from graphkit.cli.what_was_read import sentences
from graphkit.report.page import render

SOURCE = {
    "path": "<roads>.csv",
    "format": "edges",
    "guessed": {
        "encoding": "cp1252",
        "separator": ";",
        "header": True,
        "columns": {"src": "From", "dst": "To", "weight": 3},
    },
    "skipped_rows": 2,
    "warnings": ["a doubt"],
    "vertices": {"path": "towns.csv", "guessed": {"columns": {"id": "code"}}},
}


def test_the_summary_says_what_was_read_in_sentences():
    assert dict(as_labelled({"input": SOURCE})) == {
        "input": "Read <roads>.csv as a table of edges, separated by semicolons, in cp1252, with a header. "
        "Edges go from 'From' to 'To', with weights in column 3. More vertices come from towns.csv, with ids in "
        "'code'. Skipped 2 malformed rows.",
        "warnings": "a doubt",
    }


def test_the_report_says_it_once_and_as_text():
    page = render("g", sentences(SOURCE), {"input": SOURCE}, {}, [])
    assert page.count("Read &lt;roads&gt;.csv as") == page.count("a doubt") == 1
