"""LDBC Graphalytics' validation graphs and answers."""

import graphkit as gk


def graph(data, name):
    path = data / "ldbc-graphalytics" / name
    return gk.read_graph(path, format=None if name.endswith(".e") else "adjacency")


def answer(data, name):
    """Each vertex's value, without those that cannot be reached."""
    lines = [line.split() for line in (data / "ldbc-graphalytics" / name).read_text().splitlines() if line]
    return {int(vertex): float(value) for vertex, value in lines if float(value) < 2**62}
