# Databricks notebook source
# MAGIC %md
# MAGIC # graphkit on Databricks
# MAGIC Add this repository to the workspace as a Git folder and open this notebook from it. The first cell
# MAGIC installs graphkit and what it needs, but no pyspark, which would displace the one that Databricks has.
# MAGIC On serverless compute, give that cell the folder's whole path, from `/Workspace` on.
# MAGIC
# MAGIC This notebook has been run against local Spark only, not on Databricks itself.

# COMMAND ----------

# MAGIC %pip install ../without-pyspark

# COMMAND ----------

# MAGIC %restart_python

# COMMAND ----------

# MAGIC %md
# MAGIC Serverless compute refuses to cache. There, first name a volume for intermediate results:
# MAGIC `os.environ["GRAPHKIT_CHECKPOINT_DIR"] = "/Volumes/catalog/schema/volume/graphkit"`.

# COMMAND ----------

import graphkit as gk

# Any DataFrame with src and dst will do, such as spark.table("catalog.schema.edges").
graph = gk.generators.kronecker(10, spark=spark)
components = gk.connected_components(graph)
display(components.groupBy("component").count())

# COMMAND ----------

communities = gk.louvain(graph)
print(gk.modularity(graph, communities))
display(gk.plot.community_map(graph, communities))

# COMMAND ----------

display(gk.triangles_per_vertex(graph).orderBy("triangles", ascending=False).limit(10))
