"""Connected components on the exchange: contract until one task can finish, then hand the labels back down."""

from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from graphkit.components import blocks
from graphkit.components.sizing import lay_out
from graphkit.runtime import exchange
from graphkit.runtime.exchange import Mail
from graphkit.runtime.run import Run


def label(run: Run, table: DataFrame, rows: int, *spent: DataFrame) -> DataFrame:
    """Lazy bundles of `id` and `component` for a table of edges. The `spent` tables are released once it is read."""
    with run.step("deal") as step:
        owners, tasks = lay_out(run.sizing, 2 * rows)
        offer = partial(blocks.offer_stars, owners)
        stars = exchange.post(run, table, offer, rows=run.task_edges, tasks=tasks).keep()
        run.release(*spent)
        members, edges = _sizes(stars)
        step.edges_left = edges

    levels: list[Mail] = []
    while not levels or edges > run.task_edges:
        with run.step("contract") as step:
            owners, tasks = lay_out(run.sizing, members)
            levels.append(_hook(stars.about("stars"), levels, owners, tasks))
            link = partial(blocks.link, owners)
            linked = exchange.step(link, stars.held("centres"), levels[-1].about("leaders")).keep()
            stars.release()
            stars, (members, edges) = linked, _sizes(linked)
            step.edges_left = edges
    if edges:
        with run.step("close") as step:
            closed = exchange.step_together(
                partial(blocks.close_all, owners), stars.about("stars"), tasks=tasks
            )
            levels.append(_hook(closed.about("stars"), levels, *lay_out(run.sizing, members)))
            step.edges_left = 0
    stars.release()
    return _hand_down(levels)


def _hook(stars: Mail, levels: list[Mail], next_owners: int, tasks: int) -> Mail:
    claims = [level.about("claims") for level in levels[-1:]]
    hook = partial(blocks.hook, blocks.Round(len(levels), next_owners))
    return exchange.step(hook, stars, *claims, tasks=tasks).keep()


def _hand_down(levels: list[Mail]) -> DataFrame:
    labels = exchange.step(blocks.label_last, levels[-1].about("claims"))
    for level, below in zip(levels[:0:-1], levels[-2::-1], strict=True):
        labels = exchange.step(blocks.hand_down, level.held("level"), labels, tasks=below.tasks)
    return exchange.finish(
        blocks.list_labels, "id array<long>, component array<long>", levels[0].held("level"), labels
    )


def _sizes(stars: Mail) -> tuple[int, int]:
    """The stars' members and edges."""
    told = stars.reports("sizes")
    return int(np.sum(told.get("members", 0))), int(np.sum(told.get("edges", 0)))
