"""A job as its counts alone, and what its parts cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

from graphkit.runtime.sizing import Sizing

# What the driver collects from each task of a step that reports: one Arrow stream, with its schema.
REPORT_BYTES = 2_000


@dataclass(frozen=True)
class Job:
    """So many `edges`, spread at random over so many `vertices`. `rounds` is the caller's guess, if any."""

    sizing: Sizing
    edges: int
    vertices: int
    rounds: int | None = None

    @property
    def fits(self) -> bool:
        """Whether one task may hold the graph."""
        return self.edges <= self.sizing.task_edges

    @property
    def pieces(self) -> int:
        """The fewest pieces in which the edges can be read."""
        return math.ceil(self.edges / self.sizing.task_edges)

    @property
    def hops(self) -> int:
        """About how many arcs lead from one vertex to the farthest that it reaches."""
        return math.ceil(2 * math.log(self.vertices + 1) / math.log(max(self.edges / self.vertices, 1.5)))


@dataclass(frozen=True)
class Cost:
    """What a part of a job takes. Parts run one after another, so adding them keeps the larger peaks.

    Attributes:
        tasks: The most tasks in one stage.
        rounds: How many rounds there are.
        shuffled: All the bytes shuffled.
        held: The most edges that a kernel is given.
        collected: The most bytes that the driver collects at once.
    """

    tasks: int = 1
    rounds: int = 0
    shuffled: float = 0
    held: float = 0
    collected: float = 0

    def __add__(self, other: Cost) -> Cost:
        return Cost(
            max(self.tasks, other.tasks),
            self.rounds + other.rounds,
            self.shuffled + other.shuffled,
            max(self.held, other.held),
            max(self.collected, other.collected),
        )


def on_exchange(tasks: int, shuffled: float, held: float, rounds: int = 0) -> Cost:
    """Steps of so many tasks, each of which reports to the driver."""
    return Cost(tasks, rounds, shuffled, held, tasks * REPORT_BYTES)


def copies(things: float, draws: float, blocks: float) -> float:
    """How many distinct things the blocks hold in all, if so many `draws` from them are shared out evenly."""
    return blocks * things * -math.expm1(-draws / blocks / things)
