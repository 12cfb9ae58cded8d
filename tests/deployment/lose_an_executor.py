"""A spark-submit program that kills one of its own executors in the middle of Borůvka's rounds."""

import json
import sys

import psutil

import graphkit as gk

edges_file, checkpoints, *worker_pids = sys.argv[1:]
spark = gk.session()
graph = gk.read_graph(edges_file)
killed = []


def kill_after_first_round(step):
    if (step.stage, step.round) == ("boruvka", 1) and step.edges_left:
        worker = psutil.Process(int(worker_pids[len(killed)]))
        executor = max(worker.children(), key=psutil.Process.create_time)
        executor.kill()
        killed.append(executor.pid)


def forest_weight():
    try:
        forest = gk.minimum_spanning_forest(graph, task_edges=0, progress=kill_after_first_round)
        return sum(row.weight for row in forest.collect())
    except gk.GraphkitError as error:
        return str(error)


def where_graphkit_is(_):
    import graphkit

    return graphkit.__file__


outcome = {"imported_from": spark.sparkContext.parallelize([0], 1).map(where_graphkit_is).first()}
spark.conf.set("spark.graphkit.checkpointDir", checkpoints)
outcome["with_directory"] = forest_weight()
spark.conf.unset("spark.graphkit.checkpointDir")
outcome["without"] = forest_weight()
print(json.dumps({**outcome, "killed": killed}))
