import numpy as np
import pytest

import graphkit as gk
from graphkit.generators.planted import block_model
from tests.support import rows

pytestmark = pytest.mark.usefixtures("spark")


@pytest.mark.long
@pytest.mark.parametrize(("overlap", "variation"), [(0.0, 0.0), (0.3, 0.75)])
def test_overlap_and_size_variation_are_as_asked(overlap, variation):
    graph = block_model(30_000, blocks=300, overlap=overlap, size_variation=variation, seed=-1)
    edges, block = graph.edges.toPandas(), graph.listed.toPandas().set_index("id")["block"].sort_index()
    assert block.index.tolist() == list(range(30_000))
    assert 0.98 * 300_000 < len(edges) <= 300_000
    assert (edges["src"] != edges["dst"]).all()
    between = edges["src"].map(block) != edges["dst"].map(block)
    assert between.mean() == pytest.approx(overlap, rel=0.03)
    sizes = np.bincount(block)
    assert (len(sizes), sizes.std() / sizes.mean()) == (300, pytest.approx(variation, rel=0.15))
    assert (block.diff() == 0).mean() < 0.02  # ids do not give the blocks away


def test_the_seed_fixes_the_graph():
    first, again, other = (rows(block_model(50, seed=seed).edges) for seed in (1, 1, 2))
    assert first == again != other


def test_one_vertex_has_no_edge():
    graph = block_model(1)
    assert (rows(graph.edges), rows(graph.vertices)) == ([], [(0, 0)])


@pytest.mark.parametrize("option", [{"blocks": 11}, {"overlap": 1.5}, {"size_variation": -1}], ids=str)
def test_a_bad_option_is_named(option):
    with pytest.raises(gk.InputError, match=f"{next(iter(option))} must be"):
        block_model(10, **option)
