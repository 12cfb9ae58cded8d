"""For spark-submit: the seconds of a session's first Arrow job, and of two calls after it."""

import json
import sys
import time

from pyspark.sql import SparkSession

import graphkit as gk

spark = SparkSession.builder.getOrCreate()
edges = spark.read.csv(sys.argv[1], "src string, dst string, weight double", header=True)
find_components, times = gk.connected_components, [time.perf_counter()]
edges.repartition(2).mapInArrow(lambda batches: batches, edges.schema).collect()
times.append(time.perf_counter())
for _ in range(2):
    labels = find_components(edges).collect()
    times.append(time.perf_counter())
spark.stop()
print(json.dumps({"times": times, "components": len({row["component"] for row in labels})}))
