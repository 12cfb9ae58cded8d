"""What the blocks of a distributed phase keep between rounds, and write to one another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from graphkit.communities.kernels import Adjacency
from graphkit.runtime.arrays import Array

Kind = TypeVar("Kind")


@dataclass
class Block:
    """A block's vertices come first in `graph`, then its ghosts in the order in which their news arrives."""

    number: int
    ids: Array
    graph: Adjacency
    priorities: Array  # of vertices and ghosts; empty without colouring
    shared_starts: Array  # block b holds the vertices shared[shared_starts[b]:shared_starts[b + 1]] as ghosts
    shared: Array
    community: Array
    moved: Array
    colors: Array
    stale: Array
    chances: Array


class News(NamedTuple):
    """The state of the sender's vertices that the recipient holds as ghosts."""

    sender: int
    community: Array
    moved: Array
    colors: Array


class Totals(NamedTuple):
    """Volumes and sizes of some communities."""

    communities: Array
    volumes: Array
    sizes: Array


class Tally(NamedTuple):
    """A block's share of some communities. Block `readers[i]` needs the total of the `asked[i]`-th."""

    share: Totals
    asked: Array
    readers: Array


class Arcs(NamedTuple):
    """Some of the arcs that leave the recipient's vertices."""

    src: Array
    dst: Array
    weight: Array
    src_block: Array
    dst_block: Array


class Start(NamedTuple):
    """The communities in which some of the recipient's vertices begin."""

    ids: Array
    community: Array


def only(kind: type[Kind], letters: Sequence[Any]) -> list[Kind]:
    """The letters of one class."""
    return [letter for letter in letters if isinstance(letter, kind)]


def joined(letters: Sequence[tuple[Any, ...]]) -> list[Array]:
    """Each array of the letters, end to end."""
    return [np.concatenate(columns) for columns in zip(*letters, strict=True)]
