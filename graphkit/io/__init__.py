"""Reading and writing files."""

from graphkit.io.api import read_graph, read_lines, read_table, read_vertex_values, read_vertices
from graphkit.io.conversion import from_networkx, to_networkx
from graphkit.io.writing import check_output, output_folder, write_table

__all__ = [
    "check_output",
    "from_networkx",
    "output_folder",
    "read_graph",
    "read_lines",
    "read_table",
    "read_vertex_values",
    "read_vertices",
    "to_networkx",
    "write_table",
]
