"""Hadoop's S3A against an S3 server on loopback, where a folder is renamed one object at a time."""

import json
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.platforms


@pytest.fixture(scope="module")
def outcome(machine, platforms):
    client, jars = Path(__file__).with_name("s3_client.py"), platforms / "jars/s3a/*"
    environment = {"PYTHONPATH": str(client.parents[2]), "AWS_EC2_METADATA_DISABLED": "true"}
    done = machine.run(sys.executable, client, jars, machine.jvm_options, **environment)
    assert done.returncode == 0, done.stderr[-4000:]
    return json.loads(done.stdout)


def test_reading_checkpoints_and_overwriting_work_and_leave_nothing_behind(outcome):
    assert outcome["folder"] == outcome["file"] == {f"v{n}": ["v0", "v1"][n % 2] for n in range(12)}
    assert outcome["checkpointed"] and outcome["left"] == []
    assert "a root" in outcome["root"]


def test_after_a_kill_at_any_request_the_next_run_finds_a_whole_output(outcome):
    assert {each["left"] for each in outcome["killed"]} - {"old", "new", ""}  # some renames were cut in half
    assert {each["repaired"] for each in outcome["killed"]} == {"old", "new"}
    assert {each["next"] for each in outcome["killed"]} == {"next"}


def test_after_a_failure_of_any_request_the_output_is_whole(outcome):
    assert set(outcome["failed"]) == {"old", "new"}
