"""The reading options and job files, on a command that only reports what it was given."""

import inspect
import re
from pathlib import Path

import click
import pytest

from graphkit.cli.commands import components
from graphkit.cli.config import config_option
from graphkit.cli.reading import reading_options
from graphkit.errors import InputError
from graphkit.io import read_graph


@click.command()
@click.argument("path", metavar="INPUT")
@click.option("--task-edges", "most", type=int)
@click.option("--source", "sources", multiple=True)
@reading_options
@config_option
def command(**given):
    return given


def run(*arguments):
    return command.main([*map(str, arguments)], standalone_mode=False)


def test_only_the_options_given_are_passed_on():
    assert run("in")["reading"] == {}
    assert run("in", "--no-header", "--comment", "", "--skip-bad-rows")["reading"] == {
        "header": False,
        "comment": "",
        "skip_bad_rows": True,
    }


def test_every_keyword_of_read_graph_has_a_flag():
    keywords = set(inspect.signature(read_graph).parameters) - {"spark"}
    assert keywords <= {parameter.name for parameter in command.params}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_job_file_holds_arguments_and_flags(save, encoding):
    job = "input = 'é'\r\ntask-edges = 1_000\r\nsource = 7\r\nheader = false\r\ncolumns = ['dst', 'src']\r\n"
    assert run("--config", save(job.encode(encoding), "job.toml")) == {
        "path": "é",
        "most": 1000,
        "sources": ("7",),
        "reading": {"header": False, "columns": "dst,src"},
    }


def test_the_example_job_file_holds_only_real_keys(save):
    """With every line that is commented out put back."""
    example = (Path(__file__).parents[2] / "conf/example.toml").read_text()
    job = save(re.sub(r"(?m)^# (?=\w+ = )", "", example), "job.toml")
    given = components.command.make_context("components", ["--config", str(job)]).params
    assert (given["input"], given["columns"]) == ("examples/transit.csv", "src=from,dst=to,weight=km")


def test_flags_win_over_the_job_file(save):
    job = save("input = 'a'\ntask_edges = 1\nheader = false", "job.toml")
    given = run("b", "--task-edges", 2, "--config", job, "--header")
    assert (given["path"], given["most"], given["reading"]) == ("b", 2, {"header": True})


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ("seperator = ';'", "unknown key 'seperator'; did you mean 'separator'"),
        ("[spark]\ncores = 2", "unknown key 'spark'; this command takes"),
        ("config = 'other.toml'", "unknown key"),
        ("header = 'no'", "must be true or false"),
        ("task_edges = true", "must be text, a number"),
        ("task_edges = 1\ntask-edges = 2", "set twice"),
        ("input = a", "not valid TOML.*line 1"),
    ],
)
def test_refuses_a_bad_job_file(save, job, message):
    with pytest.raises(InputError, match=message):
        run("in", "--config", save(job, "job.toml"))


def test_a_job_files_values_meet_the_checks_of_the_flags(save):
    with pytest.raises(click.BadParameter, match="not a valid integer"):
        run("in", "--config", save("task_edges = 1.5", "job.toml"))
