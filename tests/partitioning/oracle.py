"""An edge partition's figures, worked out plainly with sets and NetworkX."""

import math
import statistics
from collections import Counter, defaultdict

import networkx as nx
import numpy as np


def figures(triples, k):
    """The fields of `PartitionQuality`, from (src, dst, part) rows."""
    parts = defaultdict(nx.Graph)
    for src, dst, part in triples:
        parts[part].add_edge(src, dst)
    copies = Counter(vertex for part in parts.values() for vertex in part)
    sizes = [parts[part].number_of_edges() if part in parts else 0 for part in range(k)]
    mean = sum(sizes) / k
    return {
        "replication_factor": sum(copies.values()) / len(copies),
        "largest": max(sizes) / mean,
        "size_stddev": statistics.pstdev(sizes) / mean,
        "communication": sum(count for count in copies.values() if count > 1),
        "disconnected_parts": sum(not nx.is_connected(part) for part in parts.values()),
    }


def replication(src, dst, partition):
    pairs = {
        *zip(src.tolist(), partition.tolist(), strict=True),
        *zip(dst.tolist(), partition.tolist(), strict=True),
    }
    return len(pairs) / len({vertex for vertex, _ in pairs})


def assert_balanced(triples, k, imbalance=0.03):
    """Each bundle of arcs is in one part, and no part exceeds the promised size."""
    bundles = {(frozenset((src, dst)), part) for src, dst, part in triples}
    assert len(bundles) == len({ends for ends, _ in bundles})
    sizes = Counter(part for _, part in bundles)
    assert set(sizes) == set(range(min(k, len(bundles))))
    assert max(sizes.values()) <= max(math.ceil(len(bundles) / k), (1 + imbalance) * len(bundles) / k)


def arrays(edges):
    """The distinct edges as `src` <= `dst`."""
    return np.array(sorted({(min(edge), max(edge)) for edge in edges}), np.int64).T.copy()
