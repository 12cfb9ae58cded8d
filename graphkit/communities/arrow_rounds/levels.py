"""Louvain's levels as mail. Labels are held letters of `id` and `community`, one for each block of a level."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np
from pyspark.sql import DataFrame

from graphkit.communities import one_task, sizing
from graphkit.communities.arrow_rounds import blocks, compaction, pieces, sweeps
from graphkit.communities.arrow_rounds.blocks import Form, Plan
from graphkit.communities.kernels.weights import scale_for
from graphkit.communities.phase import Phase
from graphkit.communities.settings import Settings
from graphkit.communities.tables import nested
from graphkit.communities.turns import Report, Turn
from graphkit.components.api import label_components
from graphkit.runtime import exchange
from graphkit.runtime.bundles import unbundled
from graphkit.runtime.exchange import Mail
from graphkit.runtime.run import Run

# With fewer edges than this, even the fullest block numbers its vertices in 32 bits.
_NARROW_LABEL_EDGES = 2**28
# Each level is moved again on the way down, so a phase need not wait for its last thousandth of modularity.
_LEAST_OFFER = 1e-3


def find_communities(
    run: Run, rows: DataFrame, start: DataFrame | None, settings: Settings, *, weighted: bool, hierarchy: bool
) -> DataFrame:
    """`id`, `level` and `community`, for the last level or for all."""
    edges = read(run, rows)
    if edges.count <= run.task_edges:
        return one_task.finish(edges.held, start, settings, add_repeats=weighted, hierarchy=hierarchy)
    first = first_level(edges, settings, weighted=weighted, wide_labels=start is not None)
    if not first.plan.total:
        return nested([first.split(first.alone)])
    given = (
        first.alone
        if start is None
        else first.look_up(first.alone, "id", one_task.held(run, start, "labels"))
    )
    phases, top = ascend(first, given, hierarchy)
    final = descend(phases, top, polish=settings.refined)
    if not hierarchy:
        return nested([first.split(final)])
    steps = [*(labels for _, labels in phases), *top][:-1]
    finer = accumulate(steps, lambda below, above: first.look_up(below, "community", above))
    levels = [*(first.within(labels, final) for labels in finer), final]
    return nested([run.keep(first.split(labels)) for labels in levels])


def read(run: Run, rows: DataFrame) -> Edges:
    """The input, read once."""
    with run.step("read") as step:
        hold = partial(blocks.hold_edges, sizing.hub_arcs(run.sizing))
        edges = Edges.of(exchange.post(run, rows, hold, rows=sizing.piece_rows(run.sizing)))
        step.edges_left = edges.count
    return edges


def first_level(edges: Edges, settings: Settings, *, weighted: bool, wide_labels: bool = False) -> Level:
    """The input as a level. `wide_labels` makes room for communities that are named by any long."""
    label_type = np.int64 if wide_labels or edges.count >= _NARROW_LABEL_EDGES else np.int32
    return Level(edges, settings, 0, label_type, edges.input_form(weighted))


def ascend(first: Level, start: Mail, hierarchy: bool) -> tuple[list[tuple[Level, Mail]], list[Mail]]:
    """Move and compact until one task can finish or nothing moves.

    Returns each distributed level with its labels, and the labels that the one task found: its last, or all.
    """
    run, settings, level = first.run, first.plan.settings, first
    phases: list[tuple[Level, Mail]] = []
    while True:
        state, settled = level.move(start)
        # Until they have votes hubs seem to have moves, so then the test is whether any vertices have merged.
        if (settled and start is level.alone) or (len(level.plan.hubs) and not level.has_merged(state)):
            return phases or [(level, state.held("labels"))], []
        phases.append((level, state.held("labels")))
        edges, label_type = level.compact(state), level.plan.label_type
        if edges.count <= run.task_edges:
            found = one_task.last_phases(edges.held, None, settings, len(phases), hierarchy)
            return phases, [one_task.held(run, labels, "labels") for labels in found]
        level = Level(edges, settings, len(phases), label_type, Form(label_type, level.weight_type, True))
        start = level.alone


def descend(phases: list[tuple[Level, Mail]], top: list[Mail], *, polish: bool) -> Mail:
    """The first level's labels. To `polish` is to move each level's vertices again, from the communities above."""
    above = top[-1] if top else None
    for level, labels in reversed(phases):
        if above is not None:
            with level.run.step("project"):
                labels = level.look_up(labels, "community", above)
        above = level.move(labels)[0].held("labels") if polish else labels
    assert above is not None
    return above


@dataclass(frozen=True)
class Edges:
    """Kept mail from `blocks.hold_edges`, and what its blocks reported."""

    mail: Mail
    ranges: dict[str, np.ndarray]

    @classmethod
    def of(cls, mail: Mail) -> Edges:
        """Compute the mail."""
        kept = mail.keep()
        return cls(kept, kept.reports("range"))

    @property
    def held(self) -> Mail:
        """The edges themselves."""
        return self.mail.held("edges")

    @property
    def count(self) -> int:
        """The number of rows."""
        return int(self.ranges["rows"].sum()) if self.ranges else 0

    def input_form(self, weighted: bool) -> Form:
        """The form for the user's rows, whose weights are not whole yet and whose pairs may repeat."""
        id_type = blocks.id_type_for(self.ranges["lowest"].min(), self.ranges["highest"].max())
        if not weighted:
            return Form(id_type, np.int8, add_repeats=False)
        scale = scale_for(
            float(self.ranges["heaviest"].max()) or 1.0, sum(self.ranges["weight"].tolist()) or 1.0
        )
        return Form(id_type, np.float64, add_repeats=True, scale=scale)


class Level:
    """`Rounds` on blocks that are built once, and stay where they are until `close`.

    A state is the kept mail of `sweeps.listen`. `alone` is the labels with each vertex in a community of its own.
    """

    def __init__(self, edges: Edges, settings: Settings, phase: int, label_type: type, form: Form) -> None:
        self.run, self._edges = edges.mail.run, edges.count
        limits = self.run.sizing
        self._tasks = sizing.tasks(limits, edges.count)
        with self.run.step("scatter") as step:
            step.edges_left = edges.count
            hubs = exchange.step(blocks.find_hubs, edges.mail.about("sample")).reports("hubs")["id"]
            plan = Plan(settings, phase, sizing.blocks(limits, edges.count), hubs, label_type)
            tasks = sizing.tasks(limits, edges.count, sizing.DEALT_BYTES_PER_ARC)
            arcs = exchange.step_in_place(partial(blocks.deal, plan, form), edges.held, tasks=tasks)
            self._built = exchange.step(partial(blocks.build, plan, form), arcs, tasks=self._tasks).keep()
            edges.mail.release()
            self.blocks = self._built.about("block").pin(self._tasks)
            sizes = self._built.reports("blocks")
        self.plan, self._vertices = (
            plan._replace(total=2 * float(sizes["weight"].sum())),
            sizes["vertices"].sum(),
        )
        self.alone = self._built.held("labels")
        self.weight_type = np.int32 if self.plan.total < 2**31 else np.float64

    def move(self, labels: Mail) -> tuple[Mail, bool]:
        """One phase from these labels: its best state, and whether no move was worth making."""
        with self.run.step("start") as step:
            step.edges_left = self._edges
            vertices = self._built.about("vertices", "hub degrees")
            started = exchange.step(partial(sweeps.start, self.plan), self.blocks, vertices, labels)
            state = exchange.step(partial(sweeps.listen, self.plan), started).keep()
        settings = self.plan.settings
        may_herd = settings.refined and labels is self.alone
        return Phase(self.run, self, settings, self.plan.phase, self._edges, _LEAST_OFFER, may_herd).converge(
            state
        )

    def sweep(self, state: Mail, turn: Turn) -> tuple[Mail, Report]:
        """Move the vertices of one colour class."""
        answers = exchange.step(sweeps.answer, state.about("questions", "volumes"))
        own = state.held("labels", "vertices", "seen")
        return self._listen(
            exchange.step(partial(sweeps.sweep, self.plan, turn), self.blocks, own, answers), state
        )

    def color(self, state: Mail, color: int) -> tuple[Mail, Report]:
        """One step of Jones-Plassmann."""
        told = exchange.step(sweeps.tell_priorities, self.blocks, state.about("vertices"))
        own = state.held("labels", "vertices")
        return self._listen(exchange.step(partial(sweeps.color, color), self.blocks, own, told), state)

    def release(self, state: Mail) -> None:
        """Free a state."""
        state.release()

    def has_merged(self, state: Mail) -> bool:
        """Whether there are fewer communities than vertices."""
        return bool(state.reports("communities")["count"].sum() < self._vertices)

    def compact(self, state: Mail) -> Edges:
        """The edges between the communities, and a loop for the edges inside each."""
        with self.run.step("compact") as step:
            compact = partial(compaction.compact, self.plan, self.weight_type)
            shares = exchange.step(compact, self.blocks, state.about("seen"))
            add = partial(compaction.add_shares, sizing.hub_arcs(self.run.sizing))
            edges = Edges.of(exchange.step(add, shares, tasks=1))
            step.edges_left = edges.count
        return edges

    def look_up(self, labels: Mail, key: str, table: Mail) -> Mail:
        """Kept `labels` of any level, with the community that `table` has for the value in their column `key`."""
        count = self.plan.blocks
        tasks = sizing.tasks(self.run.sizing, int(self._vertices))
        known = exchange.step_in_place(partial(compaction.offer, count), table, tasks=tasks)
        wanted = exchange.step_in_place(partial(compaction.ask, count, key), labels, tasks=tasks)
        found = exchange.step(compaction.answer, known, wanted)
        return exchange.step(partial(compaction.relabel, count, key), labels, found).keep().held("labels")

    def within(self, finer: Mail, final: Mail) -> Mail:
        """Kept labels that two vertices share if they share both of these."""
        aside = exchange.step_in_place(pieces.set_aside, final, tasks=self._tasks)
        return exchange.step(pieces.intersect, finer, aside).keep().held("labels")

    def split(self, labels: Mail) -> DataFrame:
        """`id` and `community`: the connected pieces, named by their smallest ids. Never lowers modularity."""
        run, schema = self.run, "id long, community long"
        with run.step("split") as step:
            step.edges_left = 0
            told = exchange.step(partial(pieces.tell, self.plan), self.blocks, labels).keep()
            find = partial(pieces.find_giants, sizing.giant_arcs(run.sizing))
            giants = exchange.step(find, told.about("arcs")).reports("giants")["community"]
            inner = exchange.step(
                partial(pieces.gather, self.plan, giants), self.blocks, labels, told.about("told")
            )
            if not len(giants):
                return exchange.finish(pieces.connect, schema, inner)
            inner = inner.keep()
            edges = exchange.finish_in_place(
                pieces.giant_edges, "src array<long>, dst array<long>", inner.held("giant")
            )
            joined = unbundled(label_components(run, edges))
            return exchange.finish(pieces.connect, schema, inner.about("inner")).union(joined)

    def close(self) -> None:
        """Free the blocks."""
        self.blocks.release()
        self._built.release()

    def _listen(self, swept: Mail, state: Mail) -> tuple[Mail, Report]:
        state = exchange.step(partial(sweeps.listen, self.plan), swept, state.held("seen", "volumes")).keep()
        return state, Report(**{name: values.sum().item() for name, values in state.reports("round").items()})
