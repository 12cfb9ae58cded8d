import numpy as np
import pytest

from graphkit.generators.graph500 import draw_edges, kronecker, permute
from tests.support import rows


def test_quadrants_have_graph500s_chances():
    src, dst = draw_edges(0, 50_000, 2, 0)
    for bit in (0, 1):
        shares = np.bincount(2 * (src >> bit & 1) + (dst >> bit & 1)) / len(src)
        assert shares == pytest.approx([0.57, 0.19, 0.19, 0.05], abs=0.01)


@pytest.mark.parametrize("scale", [1, 2, 7, 12])
def test_scrambling_the_ids_loses_none(scale):
    assert sorted(permute(np.arange(2**scale), scale, 3)) == list(range(2**scale))


def test_the_graph_follows_from_the_seed(spark):
    edges = rows(kronecker(6, seed=1).edges)
    assert len(edges) == 16 * 64
    assert edges == rows(kronecker(6, seed=1).edges) != rows(kronecker(6, seed=2).edges)
