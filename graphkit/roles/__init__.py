"""Which column of a table is which, judged from its titles and first rows, for files and DataFrames alike.

Nothing here uses Spark. `edges.edge_roles` and `vertices.vertex_roles` are the ways in.
"""
