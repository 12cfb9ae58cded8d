"""A Spark Connect client that imports graphkit from a bare folder and runs every default method."""

import json
import sys
from pathlib import Path

folder, edges_file, checkpoints = sys.argv[1:]
sys.path.insert(0, folder)

from pyspark.errors import PySparkNotImplementedError  # noqa: E402
from pyspark.sql.connect.dataframe import DataFrame  # noqa: E402

import graphkit as gk  # noqa: E402


def answers(graph):
    return {
        "components": gk.connected_components(graph).select("component").distinct().count(),
        "forest": sum(row.weight for row in gk.minimum_spanning_forest(graph).collect()),
        "modularity": gk.modularity(graph, gk.louvain(graph, weight=None), weight=None),
        "largest_part": gk.partition_quality(gk.partition_edges(graph, 3)).largest,
        "triangles": gk.count_triangles(graph),
        "corners": sum(row.triangles for row in gk.triangles_per_vertex(graph).collect()),
        "listed": gk.list_triangles(graph).count(),
        "pairs": gk.path_query(graph, "knows+").count(),
        "moments": gk.frequency_moments(graph.edges, "src"),
    }


def in_rounds():
    """Louvain and partitioning past one task, on two cliques with an edge between them."""
    cliques = [(src + first, dst + first) for first in (0, 5) for src in range(5) for dst in range(src)]
    edges = spark.createDataFrame([*cliques, (0, 5)], "src long, dst long")
    parts = [gk.partition_edges(edges, 2, method="dfepc", task_edges=limit).collect() for limit in (20, None)]
    return {
        "communities": [community for _, community in sorted(gk.louvain(edges, task_edges=20).collect())],
        "replication": gk.partition_quality(gk.partition_edges(edges, 2, task_edges=20)).replication_factor,
        "dfepc_agrees": sorted(parts[0]) == sorted(parts[1]),
    }


def refusal(work):
    try:
        work()
    except gk.PlatformError as error:
        return str(error)


def refuse(*_, **__):
    """As Databricks serverless answers a request to cache or checkpoint."""
    raise PySparkNotImplementedError("[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported")


spark = gk.session()
spark.conf.set("spark.sql.ansi.enabled", "true")
graph = gk.read_graph(edges_file)
outcome = {"cached": answers(graph), "rounds": refusal(lambda: gk.connected_components(graph, task_edges=0))}

DataFrame.localCheckpoint = DataFrame.checkpoint = DataFrame.persist = DataFrame.cache = refuse
outcome["no_directory"] = refusal(lambda: gk.connected_components(graph))
spark.conf.set("spark.graphkit.checkpointDir", checkpoints)
outcome["in_files"] = answers(graph)
outcome["in_rounds"] = in_rounds()
held = gk.connected_components(graph)
outcome["wrote"] = any(Path(checkpoints).iterdir())
print(json.dumps(outcome))
