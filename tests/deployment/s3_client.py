"""A program that runs an S3 server on loopback, uses it through S3A, and stops a write at every request."""

import itertools
import json
import logging
import sys
import threading
import warnings
from contextlib import suppress

import boto3
from moto.server import create_backend_app
from werkzeug.serving import make_server

import graphkit as gk
from graphkit.io import check_output, output_folder

OUT = "s3a://bucket/out"


class Server:
    """moto, with a hook before each request that changes something. If the hook says so, the request fails."""

    def __init__(self):
        self.moto, self.lock, self.fails = create_backend_app("s3"), threading.Lock(), lambda: False
        listener = make_server("127.0.0.1", 0, self, threaded=True)
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        self.url = f"http://127.0.0.1:{listener.port}"
        self.client = boto3.client(
            "s3", "us-east-1", endpoint_url=self.url, aws_access_key_id="dummy", aws_secret_access_key="dummy"
        )
        self.client.create_bucket(Bucket="bucket")

    def __call__(self, request, respond):
        if request["REQUEST_METHOD"] in ("GET", "HEAD"):
            return self.moto(request, respond)
        with self.lock:
            if not self.fails():
                return self.moto(request, respond)
        respond("403 Forbidden", [("Content-Type", "application/xml")])
        return [b"<Error><Code>AccessDenied</Code><Message>on purpose</Message></Error>"]

    def objects(self):
        keys = [each["Key"] for each in self.client.list_objects_v2(Bucket="bucket").get("Contents", [])]
        return {key: self.client.get_object(Bucket="bucket", Key=key)["Body"].read() for key in keys}

    def restore(self, objects):
        self.fails, present = lambda: False, self.objects()
        for key in present.keys() - objects.keys():
            self.client.delete_object(Bucket="bucket", Key=key)
        for key, data in objects.items() - present.items():
            self.client.put_object(Bucket="bucket", Key=key, Body=data)

    def files(self, prefix):
        return {
            key: data for key, data in self.objects().items() if key.startswith(prefix) and key[-1] != "/"
        }


def use_as_usual():
    server.restore({"edges.csv": b"src,dst\n" + b"".join(b"v%d,v%d\n" % (n, n + 2) for n in range(10))})
    graph, checkpoints = gk.read_graph("s3a://bucket/edges.csv"), []
    labels = gk.connected_components(
        graph, progress=lambda _: checkpoints.extend(server.files("checkpoints/"))
    )
    gk.write_table(graph.edges, "s3a://bucket/new/labels")
    gk.write_table(labels, "s3a://bucket/new/labels", overwrite=True)
    gk.write_table(labels, "s3a://bucket/labels.csv")
    try:
        check_output("s3a://bucket", overwrite=True)
    except gk.OutputError as error:
        refusal = str(error)
    return {
        "folder": dict(spark.read.parquet("s3a://bucket/new/labels").collect()),
        "file": dict(gk.read_table("s3a://bucket/labels.csv").collect()),
        "checkpointed": bool(checkpoints),
        "left": [key for key in server.objects() if "graphkit-" in key],
        "root": refusal,
    }


def write(age):
    with output_folder(OUT, overwrite=True) as folder:
        folder.write_text(f"{age}.txt", age)
        folder.write_text("summary.json", age)


def age_of_output():
    """What the output is if it is whole and unmixed, else the names of its files."""
    files = server.files("out/")
    age = files.get("out/summary.json", b"").decode()
    whole = sorted(files) == ["out/_graphkit.json", f"out/{age}.txt", "out/summary.json"]
    return age if whole else " ".join(files)


def kill_at_every_request(start):
    """A killed process leaves what the server held before its next request, so those states are replayed."""
    server.restore(start)
    states = []
    server.fails = lambda: states.append(server.objects())
    write("new")
    server.fails = lambda: False
    outcomes = []
    for _, (state, *_) in itertools.groupby(
        states, lambda state: [key for key in state if "/output" not in key]
    ):
        server.restore(state)
        left = age_of_output()
        check_output(OUT, overwrite=True)
        repaired = age_of_output()
        write("next")
        outcomes.append({"left": left, "repaired": repaired, "next": age_of_output()})
    return outcomes


def fail_at_every_request(start):
    outcomes = []
    for step in itertools.count():
        server.restore(start)
        requests = itertools.count()
        server.fails = lambda: next(requests) == step  # noqa: B023 (used within this turn)
        with suppress(gk.OutputError):
            write("new")
        outcomes.append(age_of_output())
        if next(requests) <= step:
            break
    return outcomes


logging.getLogger("werkzeug").setLevel(logging.ERROR)
warnings.simplefilter("ignore", gk.GraphkitWarning)
server = Server()
s3a = {
    "endpoint": server.url,
    "endpoint.region": "us-east-1",
    "path.style.access": "true",
    "connection.ssl.enabled": "false",
    "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    "access.key": "dummy",
    "secret.key": "dummy",
    "bulk.delete.page.size": "2",  # so that a small folder moves in several steps, as a large one does
}
spark = gk.session(
    config={
        **{f"spark.hadoop.fs.s3a.{key}": value for key, value in s3a.items()},
        "spark.driver.extraClassPath": sys.argv[1],
        "spark.driver.extraJavaOptions": sys.argv[2],
        "spark.driver.memory": "2g",
        "spark.graphkit.checkpointDir": "s3a://bucket/checkpoints",
        "spark.master": "local[1]",
        "spark.sql.shuffle.partitions": "1",
        "spark.ui.enabled": "false",
    }
)
outcome = use_as_usual()
server.restore({})
write("old")
earlier = server.objects()
print(
    json.dumps(
        {**outcome, "killed": kill_at_every_request(earlier), "failed": fail_at_every_request(earlier)}
    )
)
