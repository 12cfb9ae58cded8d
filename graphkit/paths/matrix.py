"""The unit-subquery cost matrix, and the file that it is saved in."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from graphkit.errors import InputError, OutputError

# None is no label. In the statistics of one query, it is also every label that the query does not name.
Label = str | None

_FORMAT = "graphkit-cost-matrix"
_VERSION = 1


class Cell(NamedTuple):
    """What follows the edges labelled `a`, for a second label `b`."""

    cost: int  # mu: the b edges that follow an a edge
    kleene_cost: int  # phi: the edges of any label that leave the vertices reached by `a b*`
    kleene_edges: int  # mu': those of them that are labelled b


@dataclass(frozen=True)
class CostMatrix:
    """Statistics of a labelled graph, from which path queries are planned. Made by `cost_matrix`.

    A matrix steers the plan and never the answer, so one that is out of date is safe to use.

    Attributes:
        counts: The number of edges of each label.
        totals: For each label, the number of edges that follow its edges.
        cells: Those of the label pairs `(a, b)` for which a b edge follows an a edge. Read them with `cell`.
    """

    counts: dict[Label, int]
    totals: dict[Label, int]
    cells: dict[tuple[Label, Label], Cell]

    def __repr__(self) -> str:
        return f"CostMatrix({len(self.counts)} labels, {len(self.cells)} cells)"

    def cell(self, first: Label, second: Label) -> Cell:
        """The cell of `first second`: `.cost`, `.kleene_cost` and `.kleene_edges`."""
        return self.cells.get((first, second)) or Cell(0, self.totals.get(first, 0), 0)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the matrix to a JSON file on the driver."""
        document = {
            "format": _FORMAT,
            "version": _VERSION,
            "labels": sorted(
                ([name, n, self.totals.get(name, 0)] for name, n in self.counts.items()), key=str
            ),
            "cells": sorted(([*pair, *cell] for pair, cell in self.cells.items()), key=str),
        }
        try:
            Path(path).write_text(json.dumps(document) + "\n", encoding="utf-8")
        except OSError as error:
            raise OutputError(
                f"cannot save the cost matrix to {path}: {error.strerror}; name a file in a writable folder"
            ) from error

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "CostMatrix":
        """Read a file written by `save`, in this release or an earlier one."""
        document = _read_document(path)
        try:
            labels = [
                (_label(name), _count(edges), _count(total)) for name, edges, total in document["labels"]
            ]
            cells = {
                (_label(a), _label(b)): Cell(*map(_count, values)) for a, b, *values in document["cells"]
            }
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the cost matrix in {path} is damaged; compute and save it again") from error
        return cls(
            {name: edges for name, edges, _ in labels}, {name: total for name, _, total in labels}, cells
        )


def _read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"cannot read the cost matrix {path}: {error.strerror}; check the path") from error
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError(f"{path} is not a cost matrix; save one with gk.cost_matrix(graph).save(path)")
    if document.get("version") != _VERSION:
        raise InputError(
            f"the cost matrix in {path} has format version {document.get('version')!r}, and this graphkit "
            f"reads up to {_VERSION}; upgrade graphkit, or compute the matrix again"
        )
    return document


def _label(value: object) -> Label:
    if value is None or isinstance(value, str):
        return value
    raise TypeError(value)


def _count(value: object) -> int:
    if isinstance(value, int) and 0 <= value < 2**63:
        return value
    raise ValueError(value)
