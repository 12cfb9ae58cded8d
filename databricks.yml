# A Databricks Asset Bundle: builds a wheel that needs no pyspark, and runs `graphkit analyze` as a job.
# It has not been run on Databricks itself; see docs/deployment.md.
#
#   databricks bundle deploy --var input=/Volumes/a/b/c/edges.csv --var output=/Volumes/a/b/c/analysis
bundle:
  name: graphkit

variables:
  input:
    description: The graph, as any path that the cluster can read
  output:
    description: The folder for the result tables and the report
  node_type:
    description: A node type of your cloud
    default: i3.xlarge

artifacts:
  graphkit:
    type: whl
    path: .
    build: python3 -m pip wheel --no-deps --wheel-dir dist ./without-pyspark

resources:
  jobs:
    analyze:
      name: graphkit analyze
      tasks:
        - task_key: analyze
          python_wheel_task:
            package_name: graphkit
            entry_point: graphkit
            parameters: [analyze, "${var.input}", --output, "${var.output}", --overwrite]
          libraries:
            - whl: ./dist/*.whl
            - pypi: {package: graphframes-py==0.11.0}
            - maven: {coordinates: "io.graphframes:graphframes-spark3_2.12:0.11.0"}
          new_cluster:
            spark_version: 15.4.x-scala2.12
            node_type_id: ${var.node_type}
            num_workers: 2
            data_security_mode: SINGLE_USER  # dedicated: the distributed rounds need a SparkContext
