"""The rounds of the Arrow engine, on an exchange without Spark."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkit.partitioning.arrow_rounds import annealing, refinement
from graphkit.partitioning.arrow_rounds.market import MailMarket
from graphkit.partitioning.coordinator import coordinate
from graphkit.partitioning.kernels.dfep import ArrayMarket
from tests import local_exchange
from tests.local_exchange import LocalRun
from tests.partitioning.oracle import arrays, assert_balanced, figures

vertices = st.integers(-3, 20)
edge_lists = st.lists(st.tuples(vertices, vertices), min_size=1, max_size=60)
few = settings(max_examples=15)


@pytest.fixture(autouse=True, scope="module")
def without_spark():
    with pytest.MonkeyPatch.context() as patch:
        local_exchange.install(patch)
        patch.setattr(refinement, "in_bundles", lambda columns: [columns])
        yield


def default(edges, parts, task_edges, imbalance=0.03, effort=1.0):
    rows = pd.DataFrame(list(edges), columns=["src", "dst"])
    found = annealing.partition(
        LocalRun(task_edges), rows, parts=parts, imbalance=imbalance, effort=effort, seed=0
    )
    triples = sorted(map(tuple, found.to_numpy().tolist()))
    assert [triple[:2] for triple in triples] == sorted({(min(edge), max(edge)) for edge in edges})
    assert_balanced(triples, parts, imbalance)
    return triples


@few
@given(edge_lists, st.integers(2, 70), st.sampled_from([0, 0.03, 0.5]))
def test_the_default_is_balanced_and_free_of_row_order(edges, parts, imbalance):
    assert default(edges, parts, 30, imbalance) == default(
        [edge[::-1] for edge in edges[::-1]], parts, 30, imbalance
    )


def test_refinement_removes_replicas_from_the_layout():
    edges = nx.powerlaw_cluster_graph(1500, 5, 0.7, seed=1).edges
    laid_out, refined = (figures(default(edges, 8, 1000, effort=effort), 8) for effort in (0, 1))
    assert laid_out["largest"] < 1.002
    assert refined["replication_factor"] < 0.95 * laid_out["replication_factor"]


def test_only_the_hub_of_a_star_larger_than_a_task_is_cut():
    found = default([(0, leaf) for leaf in range(1, 30_000)], 5, 4000)
    assert figures(found, 5)["communication"] == 5


@few
@given(edge_lists, st.integers(1, 12), st.sampled_from([None, 1.0, 1.2]), st.integers(0, 99))
def test_dfep_gives_the_parts_and_rounds_of_one_task(edges, parts, p, seed):
    src, dst = arrays(edges)
    whole = ArrayMarket(src, dst, parts, seed)
    mailed = MailMarket(LocalRun(20), pd.DataFrame({"src": src, "dst": dst}), len(src), parts, seed)
    assert list(coordinate(mailed, len(src), parts, p)) == list(coordinate(whole, len(src), parts, p))
    assert sorted(mailed.owned().to_numpy().tolist()) == np.column_stack([src, dst, whole.owner]).tolist()
