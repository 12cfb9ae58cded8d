"""Louvain's distributed routes in one process, without Spark's cost for each round.

Blocks run the package's own code, with lists for shuffles. Message rounds are written again in pandas. Both use
Spark's hash, so they return the very communities that `gk.louvain` does, and tests hold them to that.
"""

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from graphkit import Step
from graphkit.communities import blocks, kernels, multilevel
from graphkit.communities.api import PHASE_LIMIT
from graphkit.communities.block_rounds import block_choices
from graphkit.communities.blocks import Plan
from graphkit.communities.letters import Arcs, Block, News, Start, Tally, Totals
from graphkit.communities.phase import Phase
from graphkit.communities.settings import Settings
from graphkit.communities.turns import Report, Turn
from graphkit.communities.weights import whole_weights
from graphkit.runtime.arrays import renumber

Mail = list[tuple[int, type, bytes]]

_PRIMES = [0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5]


def xxhash64(values: np.ndarray, *constants: np.int64 | np.int32) -> np.ndarray:
    """Spark's `xxhash64` of a column of longs and some literals."""
    first, second, third, fourth, fifth = np.array(_PRIMES, np.uint64)

    def rotate(bits: np.ndarray, by: int) -> np.ndarray:
        return (bits << np.uint64(by)) | (bits >> np.uint64(64 - by))

    bits = np.full(len(values), 42, np.uint64)
    for column in (values, *(np.full(len(values), constant) for constant in constants)):
        bits, word = bits + fifth + np.uint64(column.itemsize), column.astype(np.uint64)
        if column.itemsize == 8:
            bits = rotate(bits ^ (rotate(word * second, 31) * first), 27) * first + fourth
        else:
            bits = rotate(bits ^ (word * first), 23) * second + third
        for shift, factor in ((33, second), (29, third), (32, np.uint64(1))):
            bits = (bits ^ (bits >> np.uint64(shift))) * factor
    return bits.view(np.int64)


class Replay:
    """Stands in for the run. `rounds` counts the rounds so far."""

    def __init__(self, task_edges: int, **options: Any) -> None:
        self.task_edges, self.settings, self.rounds = task_edges, Settings(**options), 0

    def louvain(self, edges: pd.DataFrame) -> pd.Series:
        """The community of each id. `edges` has each pair once, and more than `task_edges` of them."""
        weights = edges["weight"].to_numpy(float) if "weight" in edges else np.ones(len(edges))
        level = first = edges[["src", "dst"]].assign(weight=whole_weights(weights))
        labels = None
        for phase in range(PHASE_LIMIT):
            if len(level) <= self.task_edges:
                columns = (level[name].to_numpy() for name in level)
                [found] = multilevel.find_communities(self.settings, phase, True, False, *columns)
                labels = labels.map(pd.Series(found["community"], found["id"]))
                break
            exchange, state, settled = self._phase(level, phase, None)
            if labels is None or not settled:
                labels = exchange.labels(state) if labels is None else labels.map(exchange.labels(state))
            if settled:
                break
            level = exchange.compact(state).groupby(["src", "dst"], as_index=False).sum()
        if self.settings.refined:
            exchange, state, _ = self._phase(first, 0, labels)
            labels = exchange.labels(state)
        ids, src, dst = renumber(first["src"].to_numpy(), first["dst"].to_numpy())
        graph = kernels.adjacency(src, dst, weights, len(ids), add_repeats=True)
        return pd.Series(ids[kernels.split(graph, renumber(labels[ids].to_numpy())[1])], ids)

    def _phase(self, level: pd.DataFrame, phase: int, start: pd.Series | None) -> tuple[Any, Any, bool]:
        arcs = pd.concat([level, level.query("src != dst").rename(columns={"src": "dst", "dst": "src"})])
        plan = Plan(self.settings, 2 * level["weight"].sum(), 0, phase)
        exchange = (
            Blocks(plan, *block_choices(self.task_edges, len(level))) if self.task_edges else Messages(plan)
        )
        return exchange, *Phase(self, exchange, self.settings, phase, 0).converge(exchange.open(arcs, start))

    @contextmanager
    def step(self, stage: str) -> Iterator[Step]:
        self.rounds += 1
        yield Step("louvain", stage, self.rounds)

    def release(self, *states: Any) -> None:
        """States free themselves."""


@dataclass
class Blocks:
    plan: Plan
    limit: int
    choices: list[int]

    def open(self, arcs: pd.DataFrame, start: pd.Series | None) -> Mail:
        src, dst = (
            xxhash64(arcs[end].to_numpy(), np.int64(self.plan.settings.seed)) for end in ("src", "dst")
        )
        count = min(count for count in self.choices if np.bincount(src % count).max() <= self.limit)
        self.plan = self.plan._replace(blocks=count)
        columns = (arcs[name].to_numpy() for name in ("src", "dst", "weight"))
        dealt = blocks.deal(self.plan, Arcs(*columns, src % count, dst % count), src % count)
        mail = _answer(_sealed(dealt), partial(blocks.open_block, self.plan), Arcs)
        if start is None:
            return mail
        ids = start.index.to_numpy()
        homes = xxhash64(ids, np.int64(self.plan.settings.seed)) % count
        mail += _sealed(blocks.deal_start(self.plan, ids, start.to_numpy(), homes))
        return _answer(mail, partial(blocks.start_block, self.plan), Block, Start)

    def color(self, mail: Mail, color: int) -> tuple[Mail, Report]:
        return _with_report(_answer(mail, partial(blocks.color_block, self.plan, color), Block, News))

    def sweep(self, mail: Mail, turn: Turn) -> tuple[Mail, Report]:
        mail = mail + _answer(mail, partial(blocks.add_tallies, self.plan), Tally)
        return _with_report(_answer(mail, partial(blocks.sweep_block, self.plan, turn), Block, News, Totals))

    def labels(self, mail: Mail) -> pd.Series:
        return pd.concat(pd.Series(block.community, block.ids) for [block] in _inboxes(mail, Block))

    def compact(self, mail: Mail) -> pd.DataFrame:
        return pd.concat(pd.DataFrame(blocks.compact_block(inbox)) for inbox in _inboxes(mail, Block, News))


@dataclass
class Messages:
    """Message rounds without colouring or early termination. A state is each vertex's community and dice."""

    plan: Plan

    def open(self, arcs: pd.DataFrame, start: pd.Series | None) -> tuple[np.ndarray, np.ndarray]:
        self.ids, self.src, self.dst = renumber(arcs["src"].to_numpy(), arcs["dst"].to_numpy())
        self.weight, self.loop = arcs["weight"].to_numpy(), self.src == self.dst
        self.degree = np.bincount(self.src, self.weight * (1 + self.loop))
        priority = xxhash64(self.ids, np.int64(self.plan.settings.seed))
        community = priority if start is None else start[self.ids].to_numpy()
        return community, xxhash64(priority, np.int32(self.plan.phase))

    def sweep(self, state: tuple[np.ndarray, np.ndarray], turn: Turn) -> tuple[Any, Report]:
        (community, dice), degree = state, self.degree
        total, resolution = self.plan.total, self.plan.settings.resolution
        labels, home = renumber(community)
        volume, size = np.bincount(home, degree), np.bincount(home)
        links = pd.Series(self.weight * ~self.loop).groupby([self.src, home[self.dst]]).sum()
        vertex, other = (links.index.get_level_values(level).to_numpy() for level in (0, 1))
        at_home, weight = other == home[vertex], links.to_numpy()
        inside = np.bincount(vertex, weight * at_home)
        swaps = (size[home[vertex]] == 1) & (size[other] == 1) & (other > home[vertex])
        scores = np.where(at_home | swaps, 0, total * weight - resolution * degree[vertex] * volume[other])
        best = pd.Series(scores).groupby(vertex).idxmax().to_numpy()
        staying = total * inside - resolution * degree * (volume[home] - degree)
        gain = (np.maximum(scores[best], 0) - staying) / total
        tempted = gain > degree * kernels.MARGIN * max(1, resolution)
        moves = tempted & ((dice.view(np.uint64) >> np.uint64(32)) / 2**32 < turn.move_chance)
        moved = np.where(moves, np.where(scores[best] > 0, labels[other[best]], dice), community)
        within = inside.sum() + 2 * self.weight[self.loop].sum()
        modularity = (within - resolution * np.rint(degree * volume[home] / total).sum()) / total
        on_offer = (np.rint(2 * gain) + 1)[tempted].sum() / total
        return (moved, xxhash64(dice)), Report(modularity, on_offer, len(degree))

    def labels(self, state: tuple[np.ndarray, np.ndarray]) -> pd.Series:
        return pd.Series(state[0], self.ids)

    def compact(self, state: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
        once = self.src <= self.dst
        src, dst = np.sort([state[0][self.src[once]], state[0][self.dst[once]]], axis=0)
        return pd.DataFrame({"src": src, "dst": dst, "weight": self.weight[once]})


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
