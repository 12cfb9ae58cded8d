import warnings

import pytest

from graphkit.errors import GraphkitWarning
from graphkit.io import read_graph


@pytest.fixture
def save(tmp_path):
    """Write text, as UTF-8 with its line ends untouched, or bytes, and return the path."""

    def save(content, name="graph.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(spark, save):
    """Save and read a graph. Its warnings are left in `source`, where the tests look for them."""

    def read(content, name="graph.txt", **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GraphkitWarning)
            return read_graph(save(content, name), spark=spark, **options)

    return read
