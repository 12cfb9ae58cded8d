"""Rounds on the exchange, for a cycle that fits no task and few origins: its arcs are stored once, by owner."""

from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.paths import frontier, sizing
from graphkit.paths.lanes import REACHED, REACHED_SCHEMA
from graphkit.runtime import exchange
from graphkit.runtime.run import Run

_MOST_ROUNDS = 16  # a search that goes deeper needs shortcuts
_SAMPLED_HUB_ARCS = 50


def has_hub(run: Run, arcs: DataFrame) -> bool:
    """Whether a sample of the arcs shows a vertex that would overfill its owner."""
    most = sizing.hub_arcs(run.sizing)
    share = min(_SAMPLED_HUB_ARCS / most, 1.0)
    degrees = arcs.sample(fraction=share, seed=0).groupBy("vertex").count()
    return not degrees.where(F.col("count") > share * most).isEmpty()


def spread(run: Run, arcs: DataFrame, count: int, seeds: DataFrame, origins: int) -> tuple[DataFrame, bool]:
    """What so many arcs reach from the kept seeds, kept, with its `fresh` bits; and whether that is all."""
    owners, tasks = sizing.lay_out(run.sizing, count, run.rows(seeds), origins)
    post = partial(exchange.post, run, rows=run.task_edges, tasks=tasks)
    with run.step("store arcs") as step:
        stored = exchange.step(frontier.store, post(arcs, partial(frontier.send_arcs, owners))).keep()
        pinned, step.edges_left = stored.held("arcs").pin(tasks), count
    mail = kept = post(seeds.select(*REACHED), partial(frontier.send_seeds, owners))
    for _ in range(_MOST_ROUNDS):
        with run.step("round") as step:
            for _ in range(sizing.HOPS):
                mail = exchange.step(partial(frontier.hop, owners), pinned, mail)
            mail = mail.keep()
            kept.release()
            kept, step.edges_left = mail, int(sum(mail.reports("frontier").get("nodes", [])))
        if not step.edges_left:
            break
    reached = run.keep(exchange.finish(frontier.reached, f"{REACHED_SCHEMA}, fresh long", mail))
    for spent in (kept, pinned, stored):
        spent.release()
    return reached, not step.edges_left
