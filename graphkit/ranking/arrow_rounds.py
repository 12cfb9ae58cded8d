"""PageRank's rounds on the exchange. The arcs stay in their parts, and only ranks move."""

import math

from pyspark.sql import DataFrame

from graphkit.ranking import kernels, sizing
from graphkit.ranking.blocks import Walker, ranked_rows
from graphkit.ranking.walk import Walk, require_targets
from graphkit.runtime import exchange
from graphkit.runtime.parts.layout import lay_out
from graphkit.runtime.parts.pieces import Pieces

# More would save jobs, but waste more rounds once the ranks have settled, and make longer plans.
_ROUNDS_IN_A_JOB = 4


def rank_in_rounds(pieces: Pieces, walk: Walk) -> DataFrame:
    """Bundles of `id` and `pagerank`. Lazy."""
    run, layout = pieces.run, lay_out(pieces, kernels.arrange)
    pieces.mail.release()
    targets = require_targets(layout.sources if walk.is_personal else layout.vertices)
    walker, links = Walker(walk, targets, layout.blocks), layout.links_up + layout.links_down
    tasks = sizing.round_tasks(run.sizing, len(layout.blocks), layout.vertices, links)
    parts = layout.pin(tasks, "arcs", "links")
    owners = layout.pin(tasks, "links") if layout.links_up else parts

    mail = exchange.step_in_place(walker.start, layout.linked.held("links"), tasks=tasks)
    stored, change = None, math.inf
    for taken in range(1, walk.steps + 1):
        with run.step("round") as step:
            step.sent_bytes = sizing.exchanged_bytes(links)
            if layout.links_up:
                mail = exchange.step(walker.update, owners, exchange.step(walker.spread, parts, mail))
            else:
                mail = exchange.step(walker.iterate, parts, mail)
            if taken % _ROUNDS_IN_A_JOB == 0 or taken == walk.steps:
                mail = mail.keep()
                if stored is not None:
                    stored.release()
                stored = mail
                if walk.tolerance is not None:
                    change = mail.reports("change")["change"].sum()
        if walk.has_settled(change):
            break
    walk.require_settled(change)
    return exchange.finish(ranked_rows, kernels.SCHEMA, layout.held("ids", "links"), mail.about("ranks"))
