"""Louvain's block route in one process, with lists for Spark's shuffles.

It runs the package's own blocks, phases and kernels, and places vertices by Spark's hash, so it returns the very
communities that `gk.louvain` does (a test holds it to that) in a tenth of the time.
"""

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from graphkit import Step
from graphkit.communities import blocks, kernels, multilevel
from graphkit.communities.block_rounds import block_choices
from graphkit.communities.blocks import Block, News, Plan, Tally, Totals
from graphkit.communities.phase import Phase
from graphkit.communities.settings import Settings
from graphkit.communities.turns import Report, Turn
from graphkit.communities.weights import whole_weights
from graphkit.runtime.arrays import renumber

Mail = list[tuple[int, type, bytes]]

_PRIMES = [0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5]


def xxhash64(ids: np.ndarray, seed: int) -> np.ndarray:
    """Spark's `xxhash64(id, seed)` of two longs."""
    first, second, third, fourth, fifth = np.array(_PRIMES, np.uint64)

    def rotate(bits: np.ndarray, by: int) -> np.ndarray:
        return (bits << np.uint64(by)) | (bits >> np.uint64(64 - by))

    bits = np.full(len(ids), 42, np.uint64)
    for values in (ids.astype(np.uint64), np.full(len(ids), seed % 2**64, np.uint64)):
        bits = (
            rotate((bits + fifth + np.uint64(8)) ^ (rotate(values * second, 31) * first), 27) * first + fourth
        )
        for shift, factor in ((33, second), (29, third), (32, np.uint64(1))):
            bits = (bits ^ (bits >> np.uint64(shift))) * factor
    return bits.view(np.int64)


class Replay:
    """Stands in for the run and for its exchange. `rounds` counts the rounds so far."""

    def __init__(self, task_edges: int, **options: Any) -> None:
        self.task_edges, self.settings, self.rounds = task_edges, Settings(**options), 0

    def louvain(self, edges: pd.DataFrame) -> pd.Series:
        """The community of each id. `edges` has each pair once, and more than `task_edges` of them."""
        weights = edges["weight"].to_numpy(float) if "weight" in edges else np.ones(len(edges))
        level = first = edges[["src", "dst"]].assign(weight=whole_weights(weights))
        labels = None
        for phase in range(100):
            if len(level) <= self.task_edges:
                columns = (level[name].to_numpy() for name in level)
                [found] = multilevel.find_communities(self.settings, phase, True, False, *columns)
                labels = labels.map(pd.Series(found["community"], found["id"]))
                break
            mail, settled = self._phase(level, phase, None)
            if labels is None or not settled:
                labels = _labels(mail) if labels is None else labels.map(_labels(mail))
            if settled:
                break
            shares = pd.concat(
                pd.DataFrame(blocks.compact_block(inbox)) for inbox in _inboxes(mail, Block, News)
            )
            level = shares.groupby(["src", "dst"], as_index=False).sum()
        if self.settings.refined:
            labels = _labels(self._phase(first, 0, labels)[0])
        ids, src, dst = renumber(first["src"].to_numpy(), first["dst"].to_numpy())
        graph = kernels.adjacency(src, dst, weights, len(ids), add_repeats=True)
        return pd.Series(ids[kernels.split(graph, renumber(labels[ids].to_numpy())[1])], ids)

    def _phase(self, level: pd.DataFrame, phase: int, start: pd.Series | None) -> tuple[Mail, bool]:
        arcs = pd.concat([level, level.query("src != dst").rename(columns={"src": "dst", "dst": "src"})])
        src, dst = (xxhash64(arcs[end].to_numpy(), self.settings.seed) for end in ("src", "dst"))
        limit, choices = block_choices(self.task_edges, len(level))
        count = min(count for count in choices if np.bincount(src % count).max() <= limit)
        arcs = arcs.assign(block=src % count, dst_block=(dst % count).astype(np.int32))
        if start is not None:
            arcs["start"] = start[arcs["src"]].to_numpy()
        self.plan = Plan(self.settings, 2 * level["weight"].sum(), count, phase)
        groups = ({name: rows[name].to_numpy() for name in rows} for _, rows in arcs.groupby("block"))
        mail = _sealed(letter for columns in groups for letter in blocks.open_block(self.plan, **columns))
        return Phase(self, self, self.settings, phase, len(level)).converge(mail)

    def color(self, mail: Mail, color: int) -> tuple[Mail, Report]:
        return _with_report(_answer(mail, partial(blocks.color_block, self.plan, color), Block, News))

    def sweep(self, mail: Mail, turn: Turn) -> tuple[Mail, Report]:
        mail = mail + _answer(mail, partial(blocks.add_tallies, self.plan), Tally)
        return _with_report(_answer(mail, partial(blocks.sweep_block, self.plan, turn), Block, News, Totals))

    @contextmanager
    def step(self, stage: str) -> Iterator[Step]:
        self.rounds += 1
        yield Step("louvain", stage, self.rounds)

    def release(self, *mail: Mail) -> None:
        """Lists free themselves."""


def _sealed(letters: Iterable[tuple[int, Any]]) -> Mail:
    return [(recipient, type(letter), pickle.dumps(letter)) for recipient, letter in letters]


def _inboxes(mail: Mail, *kinds: type) -> Iterator[list[Any]]:
    inboxes = defaultdict(list)
    for recipient, kind, letter in mail:
        if kind in kinds:
            inboxes[recipient].append(letter)
    return ([pickle.loads(letter) for letter in inboxes[recipient]] for recipient in sorted(inboxes))


def _answer(mail: Mail, reply: Callable[[list[Any]], Iterable[tuple[int, Any]]], *kinds: type) -> Mail:
    return _sealed(letter for inbox in _inboxes(mail, *kinds) for letter in reply(inbox))


def _with_report(mail: Mail) -> tuple[Mail, Report]:
    return mail, Report(*map(sum, zip(*(report for [report] in _inboxes(mail, Report)), strict=True)))


def _labels(mail: Mail) -> pd.Series:
    return pd.concat(pd.Series(block.community, block.ids) for [block] in _inboxes(mail, Block))
