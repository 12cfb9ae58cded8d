"""Imports point one way."""

import ast
from pathlib import Path

import graphkit

ROOT = Path(graphkit.__file__).parent
# From the bottom. The algorithms and the generators, which are not listed, lie between `graph` and `io`.
HEIGHTS = {
    "errors": 0,
    "roles": 0,
    "runtime": 1,
    "graph": 2,
    "io": 4,
    "report": 4,
    "plot": 4,
    "public": 5,
    "cli": 5,
}
ALGORITHM = 3


def imported(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "graphkit":
            yield from (f"{node.module}.{alias.name}".split(".")[1] for alias in node.names)


def test_no_module_imports_from_a_layer_above_it():
    layers = {file: file.relative_to(ROOT).parts[0].removesuffix(".py") for file in ROOT.rglob("*.py")}
    upward = [
        (str(file.relative_to(ROOT)), other)
        for file, layer in layers.items()
        for other in imported(file)
        if not layer.startswith("__") and HEIGHTS.get(other, ALGORITHM) > HEIGHTS.get(layer, ALGORITHM)
    ]
    assert len(layers) > 100 and not upward, upward
