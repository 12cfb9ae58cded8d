"""Regular path queries."""

from graphkit.paths.api import cost_matrix, explain_path_query, path_query
from graphkit.paths.matrix import CostMatrix
from graphkit.paths.planning import PathPlan

__all__ = ["CostMatrix", "PathPlan", "cost_matrix", "explain_path_query", "path_query"]
