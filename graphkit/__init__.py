"""Graph analytics for PySpark and GraphFrames.

The public names, nothing else. Each is imported at its first use, so that `graphkit --help` and
Spark's workers load only what they need.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "errors": "GraphkitError GraphkitWarning InputError OutputError PlatformError RoundLimitError",
    "graph": "Graph",
    "runtime.session": "session",
    "runtime.progress": "Step",
    "io": "read_graph from_networkx to_networkx",
    "components": "connected_components",
    "spanning": "minimum_spanning_forest degrees edges_with_degrees symmetrize with_random_weights",
    "communities": "louvain modularity compare_communities",
    "partitioning": "partition_edges partition_quality",
    "triangles": "count_triangles triangles_per_vertex list_triangles",
    "moments": "frequency_moments",
    "paths": "path_query explain_path_query",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'graphkit' has no attribute {name!r}")
    return getattr(import_module(f"graphkit.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
