"""A spark-submit program that runs some algorithms at once, and kills an executor when all are in their rounds."""

import json
import sys
import threading

import psutil
from algorithms import run_all

import graphkit as gk

edges_file, worker_pid, *names = sys.argv[1:]
spark = gk.session()
graph, killed = gk.read_graph(edges_file), []


def kill():
    killed.append(max(psutil.Process(int(worker_pid)).children(), key=psutil.Process.create_time))
    killed[-1].kill()


outcomes = run_all(
    graph, names, threading.Barrier(len(names), kill).wait, numbered=set(names) - {"components"}
)
print(json.dumps({"outcomes": outcomes, "killed": len(killed)}))
